"""The project's targets, each as a ratio within one run. One that lacks its graph is left out."""

import contextlib
import operator
from collections import defaultdict

NEW_YORK = "USA-road-d.NY"
CALIFORNIA = "cal"
FLORIDA = "FLA"
SLASHDOT = "soc-Slashdot0902"
DEEZER = "HU_edges"
ENRON = "email-Enron"
MESH = "mdual"
WEB = "cnr-2000"
SURFACE = "surface"

# Mean stretch on uniform and near pairs: by default, and with "tight".
_STRETCH = {
    NEW_YORK: (1.04, 1.18, 1.02, 1.07),
    CALIFORNIA: (1.04, 1.12, 1.02, 1.05),
    SLASHDOT: (1.05, 1.30, 1.05, 1.27),
    DEEZER: (1.17, 1.60, 1.16, 1.52),
}
# The default on near pairs.
_NEAR = {NEW_YORK: 1.07, MESH: 1.22, SLASHDOT: 1.10, DEEZER: 1.23, WEB: 1.06}
# With added landmarks: the mean excess of the default answer, and shortfall of the lower bound.
_WIDE_ERRORS = {
    (DEEZER, 512): {"uniform": 0.089},
    (DEEZER, 2048): {"uniform": 0.036},
    (MESH, 1024): {"uniform": 0.0204, "uniform_low": 0.0204, "near_low": 0.0132},
    (SURFACE, 256): {"uniform": 0.006, "uniform_low": 0.006},
}
_WIDE_MEASURES = {
    "uniform": "error on uniform pairs",
    "uniform_low": "error of the lower bound",
    "near_low": "error of the lower bound on near pairs",
}
_RELATIONS = {"≤": operator.le, "≥": operator.ge}


def target_rows(results):
    """The measure, its value, its target and whether that is met."""
    rows = []
    for group in (
        _new_york,
        _speeds,
        _peers,
        _stretches,
        _landmarks,
        _exact,
        _kinds,
        _calls,
        _changes,
        _questions,
        _along,
        _networks,
        _reach,
        _planning,
        _streets,
        _travel_times,
        _places,
        _scales,
        _others,
    ):
        for measure, value, relation, limit in group(results):
            with contextlib.suppress(KeyError):
                found = value()
                met = "yes" if _RELATIONS[relation](found, limit) else "**no**"
                shown = f"{found:,.0f}" if found >= 100 else f"{found:.3g}"
                rows.append([measure, shown, f"{relation} {limit:,}", met])
    return rows


def memory_share(run):
    """Peak memory as a share of twice the index plus 400 MB."""
    return run["peak_bytes"] / (2 * run["bytes"] + 400e6)


def _ratio(figures, above, below):
    """Values are functions, so that one whose figures are missing fails only in `target_rows`."""
    return lambda: figures[above] / figures[below]


def _jobs(results, section):
    """A section's figures by job, which are empty for a job that did not run."""
    return defaultdict(dict, results.get(section, {}))


def _graph(results, name):
    return results.get("graphs", {}).get(name, {"seconds": {}, "error": {}, "peers": {}})


def _new_york(results):
    run = _graph(results, NEW_YORK)
    yield (
        "New York: build, in SciPy searches",
        _ratio(run, "build_seconds", "dijkstra_seconds"),
        "≤",
        100,
    )
    yield "New York: index bytes per node", _ratio(run, "bytes", "nodes"), "≤", 1100
    yield "New York: peak memory / (2 × index + 400 MB)", lambda: memory_share(run), "≤", 1


def _speeds(results):
    for title, name, reads in [("New York", NEW_YORK, 7), ("Slashdot", SLASHDOT, 10)]:
        speed = _graph(results, name)["seconds"]
        yield (
            f"{title}: time per pair, in random reads",
            _ratio(speed, "chechik", "read"),
            "≤",
            reads,
        )
        yield f"{title}: speed-up on two threads", _ratio(speed, "chechik", "two_threads"), "≥", 1.7
        yield f"{title}: tight / default time", _ratio(speed, "tight", "chechik"), "≤", 8


def _peers(results):
    for measure, name, peer, ours, limit in [
        ("New York: pandarm / default, two threads", NEW_YORK, "pandarm", "two_threads", 300),
        (
            "New York: bidirectional search / exact",
            NEW_YORK,
            "NetworKit bidirectional",
            "exact",
            30,
        ),
        ("Slashdot: bidirectional search / exact", SLASHDOT, "NetworKit bidirectional", "exact", 3),
        ("Deezer: bidirectional search / exact", DEEZER, "NetworKit bidirectional", "exact", 3),
    ]:
        run = _graph(results, name)
        times = {"ours": run["seconds"].get(ours), **run["peers"].get(peer, {})}
        yield measure, _ratio(times, "pair_seconds", "ours"), "≥", limit
    run = _graph(results, SLASHDOT)
    labelling = run["peers"].get("NetworKit labelling", {})
    # A peer that ran into its cap took at least that long.
    theirs = "time_cap" if "time_cap" in labelling else "build_seconds"
    times = {"ours": run.get("build_seconds"), **labelling}
    yield "Slashdot: labelling build / build", _ratio(times, theirs, "ours"), "≥", 100


def _stretches(results):
    cases = [(method, pairs) for method in ("chechik", "tight") for pairs in ("uniform", "near")]
    shares = []
    for name, limits in _STRETCH.items():
        error = _graph(results, name)["error"]
        if error:
            for (method, pairs), limit in zip(cases, limits, strict=True):
                shares.append(error[method][pairs] / limit)
    if shares:
        yield f"Worst of {len(shares)} mean stretches / its limit", lambda: max(shares), "≤", 1
    for name, limit in _NEAR.items():
        error = _graph(results, name)["error"]
        yield (
            f"{name}: mean stretch on near pairs",
            lambda error=error: error["chechik"]["near"],
            "≤",
            limit,
        )


def _landmarks(results):
    runs = results.get("landmarks", {})
    for (name, count), limits in _WIDE_ERRORS.items():
        if name not in runs:
            continue
        by_count = {row["landmarks"]: row for row in runs[name]}
        row = by_count[count]
        title = f"{name}, {count:,} landmarks"
        for key, limit in limits.items():
            yield f"{title}: {_WIDE_MEASURES[key]}", lambda value=row[key]: value, "≤", limit
        ratios = [("time per pair", "pair_seconds", 4)]
        if name == DEEZER:
            ratios.append(("build", "build_seconds", 5))
        for measure, key, limit in ratios:
            times = {"wide": row[key], "default": by_count[0][key]}
            yield (
                f"{title}: {measure} / the default's",
                _ratio(times, "wide", "default"),
                "≤",
                limit,
            )


def _exact(results):
    runs = results.get("exact", {})
    for name, limit in {NEW_YORK: 15, "bremen": 15, "baltimore": 15, FLORIDA: 20}.items():
        speed = runs.get(name, {}).get("seconds", {})
        yield (
            f"k = 1, {name}: time per pair, in random reads",
            _ratio(speed, "pair", "read"),
            "≤",
            limit,
        )

    york = runs.get(NEW_YORK, {})
    florida = runs.get(FLORIDA, {})
    speed = york.get("seconds", {})
    for measure, value, limit in [
        ("New York: single call / the default's", _ratio(speed, "single", "default_single"), 1.5),
        ("New York: time per matrix cell, in random reads", _ratio(speed, "cell", "read"), 1.5),
        ("New York: bytes per node", _ratio(york, "bytes", "nodes"), 480),
        ("Florida: bytes per node", _ratio(florida, "bytes", "nodes"), 400),
        ("Florida: peak memory / (2 × index + 400 MB)", lambda: memory_share(florida), 1),
    ]:
        yield f"k = 1, {measure}", value, "≤", limit

    enron = runs.get(ENRON, {})
    peer = _graph(results, ENRON)["peers"].get("NetworKit labelling", {})
    yield (
        "k = 1, Enron: labelling build / ours",
        lambda: peer["build_seconds"] / enron["build_seconds"],
        "≥",
        3,
    )
    yield (
        "k = 1, Enron: labelling query / ours",
        lambda: peer["pair_seconds"] / enron["seconds"]["pair"],
        "≥",
        3,
    )
    for name, run in runs.items():
        measure = f"{name}: fallback to k = 2 / (2 × the final build + 2 s)"
        yield (
            measure,
            lambda run=run: run["attempt_seconds"] / (2 * run["final_seconds"] + 2),
            "≤",
            1,
        )


def _kinds(results):
    runs = results.get("kinds", {}).values()
    if not runs:
        return
    wrong = 0
    errors = []
    for run in runs:
        hub_bytes = run["hubs"]["bytes"]
        ratio = run["separators"]["bytes"] / hub_bytes
        # Either kind will do where separator labels are about twice as large.
        wrong += ratio < 1.7 if run["picked"] == "hubs" else ratio > 2.4
        errors.append(max(run["forecast_bytes"] / hub_bytes, hub_bytes / run["forecast_bytes"]))
    yield f"Of {len(runs)} graphs, those that get the worse labels", lambda: wrong, "≤", 0
    yield "The largest factor between hub labels and their forecast", lambda: max(errors), "≤", 1.35


def _calls(results):
    jobs = _jobs(results, "calls")
    matrix = "A 5 × 5 exact matrix / the same pairs by `distances`"
    yield matrix, _ratio(jobs["matrix"], "ours", "theirs"), "≤", 1.5
    yield "Enron: labelling query / single call", _ratio(jobs["single"], "theirs", "ours"), "≥", 1


def _changes(results):
    runs = results.get("changes", {})
    for name, measure, key, limit in [
        (NEW_YORK, "all lengths anew", "all", 5),
        (NEW_YORK, "10 added edges", "add", 15),
        (NEW_YORK, "build", "build", 60),
        ("bremen", "all lengths anew", "all", 10),
        ("baltimore", "all lengths anew", "all", 10),
        (FLORIDA, "all lengths anew", "all", 5),
        (FLORIDA, "one closure", "closure", 5),
    ]:
        times = runs.get(name, {}).get("seconds", {})
        yield (
            f"k = 1, {name}: {measure}, in SciPy searches",
            _ratio(times, key, "search"),
            "≤",
            limit,
        )
    for name, when, key, limit in [
        (NEW_YORK, "before a change", "before", 10),
        (NEW_YORK, "after new lengths", "after", 10),
        (NEW_YORK, "after added edges", "added", 10),
        (NEW_YORK, "with real lengths", "real", 16),
        ("bremen", "with real lengths", "real", 15),
    ]:
        times = runs.get(name, {}).get("pair_seconds", {})
        yield f"k = 1, {name}: random reads per pair {when}", _ratio(times, key, "read"), "≤", limit

    york = runs.get(NEW_YORK, {})
    florida = runs.get(FLORIDA, {})
    ancestors = "k = 1, New York: mean ancestors / METIS's"
    yield ancestors, lambda: york["ancestors"] / york["metis"]["ancestors"], "≤", 1.1
    memory = "k = 1, Florida: peak memory of a change / twice the new index"
    yield memory, lambda: florida["memory_share"], "≤", 1


def _questions(results):
    jobs = _jobs(results, "questions")
    for measure, job, limit in [
        ("Nearest of 200 / `dijkstra(min_only=True)`", "nearest 1", 1.5),
        ("Nearest five / the same search", "nearest 5", 10),
        ("Within a radius: growth on ten times the nodes", "growth", 1.5),
    ]:
        yield measure, _ratio(jobs[job], "ours", "theirs"), "≤", limit
    radius = "Within a radius: `dijkstra(limit=)` / ours"
    yield radius, _ratio(jobs["radius"], "theirs", "ours"), "≥", 3
    yield "Paths: pandarm / ours", _ratio(jobs["paths"], "theirs", "ours"), "≥", 1
    for name, times in jobs["hops"].items():
        yield f"{name}: igraph / our exact matrix", _ratio(times, "theirs", "ours"), "≥", 15


def _along(results):
    jobs = _jobs(results, "along")
    yield (
        "A matrix of a kept value: SciPy / ours",
        _ratio(jobs["matrix"], "theirs", "ours"),
        "≥",
        100,
    )
    for measure, figures, limit in [
        ("Pairs with `along` / without", jobs["pairs"], 3),
        ("Index size with a kept value / without", jobs["bytes"], 2),
        ("Build time with a kept value / without", jobs["build"], 1.5),
    ]:
        yield measure, _ratio(figures, "ours", "theirs"), "≤", limit


def _networks(results):
    detours = _jobs(results, "networks")["skip_edge"]
    yield (
        "A batch of edges with `skip_edge` / NetworKit",
        _ratio(detours, "ours", "theirs"),
        "≤",
        0.5,
    )


def _reach(results):
    jobs = _jobs(results, "reach")
    decay = jobs["decay"]
    growth = jobs["growth"]
    yield "Sums within a radius: pandarm / ours", _ratio(jobs["sums"], "theirs", "ours"), "≥", 10
    for measure, value, limit in [
        ("Sums with a decay / (2 × matrix + decay)", _ratio(decay, "ours", "theirs"), 1),
        ("Sums with a decay: MB beyond the index", lambda: decay["peak_bytes"] / 1e6, 500),
        ("Sums: time for ten times the sources", _ratio(growth, "ours", "theirs"), 12),
        (
            "Sums: memory for ten times the sources",
            _ratio(growth, "ours_bytes", "theirs_bytes"),
            1.05,
        ),
        ("A wide radius / matrix and threshold", _ratio(jobs["wide"], "ours", "theirs"), 4),
        ("Acyclic graph: build / SciPy's all pairs", _ratio(jobs["acyclic"], "ours", "theirs"), 1),
    ]:
        yield measure, value, "≤", limit


def _planning(results):
    if choices := results.get("planning"):
        unexpected = [choice for choice in choices if choice["taken"] != choice["expected"]]
        measure = f"Of {len(choices)} requests, those that get an unexpected algorithm"
        yield measure, lambda: len(unexpected), "≤", 0


def _streets(results):
    jobs = _jobs(results, "streets")
    for measure, job, above, below, limit in [
        ("Heidelberg: file to index / (pyrosm + build)", "osm", "ours", "theirs", 1),
        ("OpenStreetMap: time for ten times the size", "osm_growth", "ours", "theirs", 12),
        ("OpenStreetMap: memory for ten times", "osm_growth", "ours_bytes", "theirs_bytes", 12),
        ("A million points snapped / `KDTree`", "many", "ours", "theirs", 1.5),
        ("The first `snap`, in SciPy searches", "first", "ours", "theirs", 10),
        ("A later `snap` / the first", "first", "later", "ours", 0.01),
        ("`query --pairs`: points / node ids", "pairs", "ours", "theirs", 4),
        ("`query --pairs`: memory for twice the points", "pairs", "ours_bytes", "half_bytes", 1.1),
        ("The same with `--snap streets`", "place_pairs", "ours_bytes", "half_bytes", 1.1),
        ("`snap`: nodes at one point / spread out", "pile", "ours", "theirs", 1.5),
        ("Lines: time for ten times as many", "lines", "ours", "theirs", 12),
        ("Lines: memory for ten times as many", "lines", "ours_bytes", "theirs_bytes", 12),
        ("Lines: a file with the checks / without", "checked_file", "ours", "theirs", 1.2),
        ("Lines: a frame with the checks / without", "checked_frame", "ours", "theirs", 1.2),
    ]:
        yield measure, _ratio(jobs[job], above, below), "≤", limit


def _travel_times(results):
    for run in results.get("streets", {}).get("osrm", []):
        name = f"{run['city'].title()}, {run['streets']}, `typical` beside OSRM"
        error = abs(run["typical"]["median"] - 1)
        close = run["typical"]["close"]
        yield f"{name}: the median ratio's distance from 1", lambda error=error: error, "≤", 0.1
        yield f"{name}: share of trips within 15%", lambda close=close: close, "≥", 0.75


def _places(results):
    for name, jobs in results.get("places", {}).items():
        speed_up = _ratio(jobs["locate"], "theirs", "ours")
        yield f"{name}: shapely's `query_nearest` / `locate`", speed_up, "≥", 5
        for measure, job, above, below, limit in [
            ("`locate` with ten long edges / without", "growth", "long", "all", 2),
            ("`locate` with them, for ten times the points", "growth", "long", "long_tenth", 12),
            ("pairs of places / of nodes", "pairs", "ours", "theirs", 6),
            ("a matrix of places / of nodes", "matrix", "ours", "theirs", 6),
            ("`aggregate` of places / of nodes", "aggregate", "ours", "theirs", 5),
        ]:
            yield f"{name}: {measure}", _ratio(jobs[job], above, below), "≤", limit


def _scales(results):
    for family, runs in results.get("scale", {}).items():
        if any("miss" in run for run in runs):
            continue
        small, large = runs
        predicted = (large["nodes"] / small["nodes"]) ** (1 + 1 / small["k"])
        for measure, figure, divisor, limit in [
            ("growth of time per pair", "pair_seconds", 1, 2),
            ("growth of build time / predicted", "build_seconds", predicted, 1.5),
            ("growth of size / predicted", "bytes", predicted, 1.5),
        ]:
            growth = large[figure] / small[figure] / divisor
            yield f"{family}: {measure}", lambda growth=growth: growth, "≤", limit
        share = max(map(memory_share, runs))
        yield f"{family}: peak memory / (2 × index + 400 MB)", lambda share=share: share, "≤", 1


def _others(results):
    starting = results.get("starting", {})
    reading = results.get("reading", {}).get("edge_list", {})
    yield "`howfar query` / `import numba`", _ratio(starting, "query", "import_numba"), "≤", 3
    yield "`load` and a first query, ms", lambda: 1000 * starting["load_and_query"], "≤", 50
    yield "First `howfar demo`, s", lambda: starting["cold_demo"], "≤", 45
    yield "Speed-up on two Dask workers", _ratio(results.get("workers", {}), "one", "two"), "≥", 1.6
    yield "`read_graph` / `pyarrow.csv.read_csv`", lambda: reading["time_ratio"], "≤", 5
    yield "`read_graph`: peak bytes per edge", lambda: reading["peak_bytes_an_edge"], "≤", 80
