"""The results as Markdown tables."""

from functools import partial

from benchmarks.peers import INDEXED_PEERS, PEERS
from benchmarks.targets import target_rows
from benchmarks.theory import QUERIES
from howfar.evaluation.text import format_seconds
from howfar.runtime.sizes import format_size


def make_tables(results):
    """Each table that the results allow, by name."""
    tables = {
        "hardware": _table(["", ""], results["hardware"].items()),
        "targets": _table(["measure", "value", "target", "met"], target_rows(results)),
    }
    makers = {
        "graphs": _graphs,
        "landmarks": _landmarks,
        "exact": _exact,
        "kinds": _kinds,
        "calls": _calls,
        "changes": _changes,
        "questions": _questions,
        "along": _along,
        "networks": _networks,
        "reach": _reach,
        "planning": _planning,
        "streets": _streets,
        "places": _places,
        "scale": _scale,
        "theory": _theory,
        "starting": _starting,
        "reading": _reading,
    }
    for section, make in makers.items():
        if section in results:
            tables |= make(results[section])
    return tables


def _table(headers, rows):
    """A row that is too short ends in empty cells."""

    # Without padding, a changed figure changes one line.
    def line(cells):
        texts = ["" if cell is None else str(cell) for cell in cells]
        texts += [""] * (len(headers) - len(texts))
        return " ".join(f"| {' | '.join(texts)} |".split())

    return "\n".join([line(headers), "|" + "---|" * len(headers), *map(line, rows)])


def _row_per_graph(runs, columns):
    """`columns` has, for each heading, the function from a graph's results to its cell."""
    rows = ([name, *(cell(run) for cell in columns.values())] for name, run in runs.items())
    return _table(["graph", *columns], rows)


def _time_of(group, key):
    """The column for one of a group of times."""
    return lambda run: _time(run[group][key])


def _time(seconds):
    return format_seconds(seconds).replace("us", "µs")


def _graphs(runs):
    def mean_error(method):
        return lambda run: "{uniform:.3f} / {near:.3f}".format(**run["error"][method])

    def worst_error(run):
        return "{uniform_worst:.2f} / {near_worst:.2f}".format(**run["error"]["chechik"])

    def peer(name, run):
        result = run["peers"][name]
        if "miss" in result:
            return result["miss"]
        if name in INDEXED_PEERS:
            return f"{_time(result['pair_seconds'])} after {_time(result['build_seconds'])}"
        return _time(result["pair_seconds"])

    build = {
        "nodes": lambda run: f"{run['nodes']:,}",
        "edges": lambda run: f"{run['edges']:,}",
        "k": lambda run: run["k"],
        "index": lambda run: format_size(run["bytes"]),
        "bytes per node": lambda run: f"{run['bytes'] / run['nodes']:,.0f}",
        "build": lambda run: _time(run["build_seconds"]),
        "on one thread": lambda run: _time(run["build_seconds_one_thread"]),
        "peak memory": lambda run: format_size(run["peak_bytes"]),
    }
    error = {
        "default": mean_error("chechik"),
        "worst": worst_error,
        "tight": mean_error("tight"),
        "thorup-zwick": mean_error("thorup-zwick"),
    }
    speed = {
        "default": _time_of("seconds", "chechik"),
        "two threads": _time_of("seconds", "two_threads"),
        "mapped": _time_of("seconds", "mapped"),
        "single call": _time_of("seconds", "single"),
        "tight": _time_of("seconds", "tight"),
        "exact": _time_of("seconds", "exact"),
        "random read": _time_of("seconds", "read"),
    }
    with_peers = {name: run for name, run in runs.items() if run["peers"]}
    return {
        "build": _row_per_graph(runs, build),
        "error": _row_per_graph(runs, error),
        "speed": _row_per_graph(runs, speed),
        "peers": _row_per_graph(with_peers, {name: partial(peer, name) for name in PEERS}),
    }


def _landmarks(runs):
    def cells(row):
        return [
            f"{row['landmarks']:,}",
            f"{row['bytes_per_node']:,.0f}",
            "{uniform:.1%} / {near:.1%}".format(**row),
            "{uniform_low:.1%} / {near_low:.1%}".format(**row),
            *(_time(row[key]) for key in ("build_seconds", "pair_seconds", "exact_seconds")),
        ]

    headers = ["graph", "added landmarks", "bytes per node", "too long by", "lower bound short by"]
    headers += ["build", "per pair", "exact"]
    rows = ([name, *cells(row)] for name, run in runs.items() for row in run)
    return {"landmarks": _table(headers, rows)}


def _exact(runs):
    def cells(run):
        nodes = f"{run['nodes']:,}, directed" if run["directed"] else f"{run['nodes']:,}"
        kind = "separator" if run.get("hierarchy") == "dissection" else "hub"
        if "miss" in run:
            forecast = run["forecast_bytes"]
            per_node = f"{forecast / run['nodes']:,.0f}"
            return [nodes, kind, f"forecast: {format_size(forecast)}", per_node, run["miss"]]
        return [
            nodes,
            kind,
            format_size(run["bytes"]),
            f"{run['bytes'] / run['nodes']:,.0f}",
            _time(run["build_seconds"]),
            format_size(run["peak_bytes"]),
            *(_time(run["seconds"][name]) for name in ("pair", "single", "cell", "read")),
        ]

    headers = ["graph", "nodes", "labels", "index", "bytes per node", "build", "peak memory"]
    headers += ["per pair", "single call", "per matrix cell", "random read"]
    return {"exact": _table(headers, ([name, *cells(run)] for name, run in runs.items()))}


def _kinds(runs):
    def both(key, show):
        return lambda run: " / ".join(show(run[kind][key], run) for kind in ("hubs", "separators"))

    def per_node(nbytes, run):
        return f"{nbytes / run['nodes']:,.0f}"

    columns = {
        "nodes": lambda run: f"{run['nodes']:,}",
        "build": both("build_seconds", lambda seconds, _: _time(seconds)),
        "per pair": both("pair_seconds", lambda seconds, _: _time(seconds)),
        "bytes per node": both("bytes", per_node),
        "ratio": lambda run: f"{run['separators']['bytes'] / run['hubs']['bytes']:.2f}",
        "hub forecast": lambda run: per_node(run["forecast_bytes"], run),
        "k = 1 picks": lambda run: run["picked"],
    }
    return {"kinds": _row_per_graph(runs, columns)}


def _calls(run):
    single = run["single"]
    exact = single if "miss" in single else single | {"ours": single["exact"]}
    jobs = [
        ("A 5 × 5 `matrix` on New York at k = 1", run["matrix"], "`distances` for those pairs"),
        ("One `distance` on Enron, the default index", single, "NetworKit's labelling"),
        ("The same at k = 1", exact, "NetworKit's labelling"),
    ]
    return {"calls": _comparisons(jobs)}


def _changes(runs):
    runs = {name: run for name, run in runs.items() if "miss" not in run}

    def routingkit(run):
        return run["routingkit"].get("miss") or _time(run["routingkit"]["seconds"])

    def metis(run):
        return run["metis"].get("miss") or f"{run['metis']['ancestors']:.0f}"

    changes = {
        "SciPy Dijkstra": _time_of("seconds", "search"),
        "build": _time_of("seconds", "build"),
        "all lengths": _time_of("seconds", "all"),
        "all lengths, real": _time_of("seconds", "all_real"),
        "one closure": _time_of("seconds", "closure"),
        "10 added edges": _time_of("seconds", "add"),
        "routingkit-cch, all lengths": routingkit,
    }
    queries = {
        "ancestors": lambda run: f"{run['ancestors']:.0f}",
        "with METIS": metis,
        "per pair": _time_of("pair_seconds", "before"),
        "after all lengths": _time_of("pair_seconds", "after"),
        "after 10 added edges": _time_of("pair_seconds", "added"),
        "with real lengths": _time_of("pair_seconds", "real"),
        "random read": _time_of("pair_seconds", "read"),
    }
    return {"changes": _row_per_graph(runs, changes), "changed": _row_per_graph(runs, queries)}


def _questions(run):
    jobs = [
        (
            "The nearest of 200 targets, for every node",
            run["nearest 1"],
            "`dijkstra(min_only=True)`",
        ),
        ("The nearest five", run["nearest 5"], "The same search, which finds one"),
        (
            "500 sources, about 1,000 nodes in each radius, one thread",
            run["radius"],
            "`dijkstra(limit=)`",
        ),
        (
            "The same on generated roads of ten times the size",
            run["growth"],
            "howfar on a tenth of that",
        ),
        ("100,000 paths at k = 1", run["paths"], "pandarm's `shortest_paths`"),
    ]
    for name, times in run["hops"].items():
        job = f"Hops from 1,024 sources to all of {name}, one thread"
        jobs.append((job, times, "igraph's `distances`"))
    return {"questions": _comparisons(jobs)}


def _along(run):
    jobs = [
        ("Bremen, a 1,000 × 1,000 matrix, one thread", run["matrix"], "SciPy's 1,000 searches"),
        ("New York, per pair in a batch, one thread", run["pairs"], "The distance"),
        ("New York, the build", run["build"], "The build without the column"),
    ]
    return {"along": _comparisons(jobs)}


def _networks(run):
    detours = run["skip_edge"]
    single = detours if "miss" in detours else detours | {"ours": detours["single"]}
    search = "NetworKit: remove the edge, search from both ends, restore it"
    jobs = [
        ("`skip_edge`, per pair in a batch of edges", detours, search),
        ("`skip_edge`, one call of `distance`", single, "The same"),
        ('256 whole rows with `method="exact"`', run["rows"], "The default method"),
    ]
    sampled = run["centrality"]
    errors = [
        [name, f"{sampled[name]['mean']:.2%}", f"{sampled[name]['worst']:.1%}"]
        for name in ("closeness", "harmonic")
    ]
    seconds = f"one sum for every node takes {_time(sampled['seconds'])}"
    return {
        "networks": _comparisons(jobs),
        "centrality": _table([f"centrality ({seconds})", "mean error", "worst"], errors),
    }


def _reach(run):
    jobs = [
        ("Every node's sum over about 1,000 nodes in reach", run["sums"], "pandarm's `aggregate`"),
        ("The same with real lengths", run["real"], "pandarm's `aggregate`"),
        ("The same with a linear decay", run["linear"], "pandarm's `aggregate`"),
        ("The first row, without amounts", run["growth"], "howfar on a tenth of the sources"),
        (
            "Bremen, all sums with a decay, one thread",
            run["decay"],
            "Twice `matrix`, plus the decay",
        ),
        (
            "Bremen, 300 sources, 90% of nodes in the radius",
            run["wide"],
            "`matrix` and a threshold",
        ),
        (
            "Build of an acyclic graph of 20,000 nodes",
            run["acyclic"],
            "SciPy's all pairs, one thread",
        ),
    ]
    return {"reach": _comparisons(jobs)}


def _planning(choices):
    headers = ["index", "request", "expected", "taken"]
    rows = ([choice[header] for header in headers] for choice in choices)
    return {"planning": _table(headers, rows)}


def _streets(run):
    osm = run["osm"] | {"theirs": run["osm"].get("pyrosm")}
    jobs = [
        ("Heidelberg, driving, from file to saved index", osm, "pyrosm's reading alone"),
        ("The same for ten copies of Heidelberg in one file", run["osm_growth"], "One copy"),
        (
            "`load`, and a million points snapped",
            run["many"],
            "SciPy's planar `KDTree`, two threads",
        ),
        ("`load`, and one point snapped", run["first"], "One search by SciPy"),
        ("`query --pairs`, 2 million rows of points", run["pairs"], "The same rows by node id"),
        ("Reading 500,000 bare lines from a GeoPackage", run["lines"], "A tenth of the lines"),
        ("Reading 200,000 lines with lengths and dead ends", run["checked_file"], "No checks"),
        ("The same from a GeoDataFrame", run["checked_frame"], "No checks"),
    ]
    return {"streets": _comparisons(jobs), "osrm": _beside_osrm(run["osrm"])}


def _beside_osrm(runs):
    def cells(figures):
        return f"{figures['median']:.2f}", f"{figures['close']:.0%}"

    headers = ["city", "`streets`", "`typical`: median", "within 15%", "`limits`: median"]
    rows = (
        [run["city"].title(), run["streets"], *cells(run["typical"]), *cells(run["limits"])]
        for run in runs
    )
    return _table([*headers, "within 15%"], rows)


def _places(runs):
    jobs = [
        (f"{name}: {job}", run[key], yardstick)
        for name, run in runs.items()
        for job, key, yardstick in (
            ("`load`, and a million points located", "locate", "Shapely's `STRtree`, two threads"),
            ("a million pairs", "pairs", "Nodes"),
            ("a 3,000 × 3,000 matrix", "matrix", "Nodes"),
            ("`aggregate`, as many places as nodes on each side", "aggregate", "Nodes"),
        )
    ]
    return {"places": _comparisons(jobs)}


def _comparisons(jobs):
    rows = (
        [job, _time(times["ours"]), yardstick, _time(times["theirs"])]
        for job, times, yardstick in jobs
        if "miss" not in times
    )
    return _table(["job", "howfar", "compared with", "its time"], rows)


def _scale(families):
    def cells(run):
        if "miss" in run:
            return [run["miss"]]
        sizes = map(format_size, (run["bytes"], run["peak_bytes"]))
        times = map(_time, (run["build_seconds"], run["pair_seconds"]))
        return [f"{run['nodes']:,}", run["k"], *sizes, *times, f"{run['stretch']:.3f}"]

    headers = ["graph", "nodes", "k", "index", "peak memory", "build", "per pair", "mean stretch"]
    rows = ([family, *cells(run)] for family, runs in families.items() for run in runs)
    return {"scale": _table(headers, rows)}


def _theory(graphs):
    def cell(figures):
        return f"{figures['mean']:.1f} / {figures['worst']} / {_time(figures['seconds'])}"

    rows = (
        [name, row["k"], *(cell(row[method]) for method in QUERIES)]
        for name, runs in graphs.items()
        for row in runs
        if row["k"] in (2, 4, 8, 16, 32)
    )
    return {"theory": _table(["graph", "k", *QUERIES], rows)}


def _starting(run):
    rows = [
        ['`python -c "import numba"`', _time(run["import_numba"])],
        ["`howfar query INDEX U V`", _time(run["query"])],
        ["`howfar info INDEX`", _time(run["info"])],
        ["`--help` or `info` imports Numba", "yes" if run["light_commands_import_numba"] else "no"],
        ["A first `howfar demo`, with nothing compiled", _time(run["cold_demo"])],
        ["The first demo says it is compiling", "yes" if run["demo_says_compiling"] else "no"],
    ]
    return {"starting": _table(["measure", "value"], rows)}


def _reading(run):
    edges = run["edge_list"]
    rows = [
        [f"`pyarrow.csv.read_csv`, {edges['edges']:,} edges", _time(edges["read_csv_seconds"]), ""],
        [
            "`read_graph`, the same file",
            _time(edges["read_graph_seconds"]),
            format_size(round(edges["peak_bytes_an_edge"] * edges["edges"])),
        ],
    ]
    for query in run["pairs"]:
        work = f"`query --pairs`, {query['pairs']:,} rows of CSV"
        rows.append([work, _time(query["seconds"]), format_size(query["peak_bytes"])])
    return {"reading": _table(["work", "time", "peak memory"], rows)}
