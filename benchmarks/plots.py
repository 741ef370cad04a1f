"""The results as plots."""

from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.peers import PEERS
from benchmarks.targets import NEW_YORK, SLASHDOT
from benchmarks.theory import QUERIES
from howfar.evaluation.text import format_seconds

_OURS = "#0b62a4"
_ROUGH = "#6db3e8"
_THEIRS = "#777777"
_COLOURS = dict(zip(QUERIES, (_OURS, "#2e9e6b", "#d9730d"), strict=True))
_SECONDS = FuncFormatter(lambda seconds, _: format_seconds(seconds).replace("us", "µs"))


class _Dot(NamedTuple):
    title: str
    seconds: float
    colour: str


def draw_plots(results, folder):
    figures = {}
    if "graphs" in results:
        figures["error-speed"] = _error_against_speed(results["graphs"], results.get("exact", {}))
    if "landmarks" in results:
        figures["error-size"] = _error_against_size(results["landmarks"])
    if "theory" in results:
        figures["lookups"] = _lookups(results["theory"])
        figures["size"] = _size(results["theory"])
    for name, figure in figures.items():
        for axes in figure.axes:
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(folder / f"{name}.png", dpi=100, metadata={"Software": None})


def _error_against_speed(runs, exact):
    """A row for each method and peer, with its error beside its name."""
    names = [name for name in (NEW_YORK, SLASHDOT) if name in runs] or list(runs)[:2]
    figure = Figure((5.5 * len(names), 4.2), layout="constrained")
    panels = figure.subplots(1, len(names), squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=True):
        run = runs[name]
        rows = []
        for method, title in [("chechik", "default"), ("tight", "tight")]:
            error = run["error"][method]["uniform"] - 1
            rows.append(_Dot(f"howfar {title}, {error:.1%} over", run["seconds"][method], _ROUGH))
        if "seconds" in exact.get(name, {}):
            rows.append(_Dot("howfar k = 1, exact", exact[name]["seconds"]["pair"], _OURS))
        rows.append(_Dot("howfar search, exact", run["seconds"]["exact"], _OURS))
        for peer in PEERS:
            if "miss" not in run["peers"][peer]:
                rows.append(_Dot(f"{peer}, exact", run["peers"][peer]["pair_seconds"], _THEIRS))

        rows.sort(key=lambda dot: dot.seconds, reverse=True)
        titles, times, colours = zip(*rows, strict=True)
        axes.scatter(times, titles, 60, colours, zorder=3)
        for title, time in zip(titles, times, strict=True):
            axes.annotate(_SECONDS(time), (time, title), (8, -3), textcoords="offset points")
        axes.set(xscale="log", title=f"{name}, {run['nodes']:,} nodes", xlabel="time per pair")
        axes.xaxis.set_major_locator(LogLocator(100))
        axes.xaxis.set_major_formatter(_SECONDS)
        axes.minorticks_off()
        axes.set_xlim(min(times) / 3, max(times) * 40)
    return figure


def _error_against_size(runs):
    """A line for each graph, from its default index through those with more landmarks."""
    figure = Figure((10, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, pairs in zip(panels, ("uniform", "near"), strict=True):
        for name, rows in runs.items():
            sizes = [row["bytes_per_node"] for row in rows]
            axes.plot(sizes, [100 * row[pairs] for row in rows], "o-", label=name)
        axes.set(title=f"{pairs} pairs", xlabel="bytes per node of the whole index")
    panels[0].set(ylabel="mean error of the default answer, %", ylim=(0, None))
    panels[0].legend(frameon=False)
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
    grid[1, 0].set(ylabel="ns per pair", ylim=(0, None))
    grid[0, 0].legend(frameon=False)
    return figure


def _size(graphs):
    figure = Figure((6.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, rows in graphs.items():
        if name != "ladders":
            ks = [row["k"] for row in rows]
            (line,) = axes.plot(ks, [row["entries_per_node"] for row in rows], "o-", label=name)
            axes.plot(ks, [row["bound_per_node"] for row in rows], ":", color=line.get_color())
    axes.set(yscale="log", xlabel="k", ylabel="bunch entries per node, and $k\\,n^{1/k}$ (dotted)")
    axes.set_yticks([20, 50, 100, 200, 500, 1000], ["20", "50", "100", "200", "500", "1,000"])
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False)
    return figure
