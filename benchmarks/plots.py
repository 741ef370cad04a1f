"""The results as pictures."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from benchmarks.peers import PEERS
from benchmarks.targets import NEW_YORK, SLASHDOT
from benchmarks.theory import QUERIES
from howfar.evaluation.measuring import format_seconds

_OURS, _THEIRS = "#0b62a4", "#777777"
_COLOURS = dict(zip(QUERIES, (_OURS, "#2e9e6b", "#d9730d"), strict=True))
_SECONDS = FuncFormatter(lambda seconds, _: format_seconds(seconds).replace("us", "µs"))


def draw_plots(results, folder):
    figures = {}
    if "graphs" in results:
        figures["error-speed"] = _error_against_speed(results["graphs"])
    if "theory" in results:
        figures["lookups"] = _lookups(results["theory"])
        figures["size"] = _size(results["theory"])
    for name, figure in figures.items():
        for axes in figure.axes:
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(folder / f"{name}.png", dpi=100, metadata={"Software": None})


def _error_against_speed(runs):
    names = [name for name in (NEW_YORK, SLASHDOT) if name in runs] or list(runs)[:2]
    figure = Figure((5.5 * len(names), 4.2), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        run = runs[name]
        for method in ("thorup-zwick", "chechik", "tight", "exact"):
            point = run["seconds"][method], 100 * (run["error"][method]["uniform"] - 1)
            axes.plot(*point, "o", color=_OURS, label="howfar" if method == "exact" else None)
            label = "default" if method == "chechik" else method
            offset = (6, -3) if method in ("tight", "thorup-zwick") else (-16, 8)
            axes.annotate(label, point, offset, textcoords="offset points", color=_OURS)
        for peer, marker in zip(PEERS, "sD^vP", strict=True):
            if "miss" not in (result := run["peers"][peer]):
                axes.plot(result["pair_seconds"], 0, marker, color=_THEIRS, label=peer, alpha=0.8)
        axes.set(xscale="log", title=f"{name}, {run['nodes']:,} nodes", xlabel="time a pair")
        axes.set_ylabel("mean error on uniform pairs, %")
        axes.xaxis.set_major_formatter(_SECONDS)
        axes.margins(0.12)
        axes.legend(frameon=False)
    return figure


def _lookups(graphs):
    figure = Figure((3.9 * len(graphs), 6.4), layout="constrained")
    grid = figure.subplots(2, len(graphs), squeeze=False, sharex=True, sharey="row")
    for (counts, times), (name, rows) in zip(grid.T, graphs.items(), strict=True):
        ks = [row["k"] for row in rows]
        for method, colour in _COLOURS.items():
            counts.plot(ks, [row[method]["mean"] for row in rows], color=colour, label=method)
            counts.plot(ks, [row[method]["worst"] for row in rows], ":", color=colour)
            times.plot(ks, [1e9 * row[method]["seconds"] for row in rows], color=colour)
        counts.set_title(name)
        times.set_xlabel("k")
    grid[0, 0].set(ylabel="look-ups: mean, and worst (dotted)", ylim=(0, None))
    grid[1, 0].set(ylabel="ns a pair", ylim=(0, None))
    grid[0, 0].legend(frameon=False)
    return figure


def _size(graphs):
    figure = Figure((6.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, rows in graphs.items():
        if name != "ladders":
            ks = [row["k"] for row in rows]
            (line,) = axes.plot(ks, [row["entries_a_node"] for row in rows], "o-", label=name)
            axes.plot(ks, [row["bound_a_node"] for row in rows], ":", color=line.get_color())
    axes.set(yscale="log", xlabel="k", ylabel="bunch entries a node, and $k\\,n^{1/k}$ (dotted)")
    axes.set_yticks([20, 50, 100, 200, 500, 1000], ["20", "50", "100", "200", "500", "1,000"])
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False)
    return figure
