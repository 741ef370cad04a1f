"""The plot of an evaluation: error against true distance."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import DependencyError
from howfar.evaluation.measurement import PAIR_SETS, Measurement, Measurements
from howfar.index import methods
from howfar.runtime.atomic import StrPath, atomic_write

try:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, MaxNLocator
except ImportError as error:
    raise DependencyError(
        "plots need the `plot` extra: pip install 'howfar[plot]'", name=error.name
    ) from error

# The first two are drawn boldly. The others are there for comparison, and often coincide.
_STYLES: dict[str, dict[str, Any]] = {
    methods.DEFAULT: {
        "color": "#0072B2",
        "linewidth": 2.2,
        "marker": "o",
        "markersize": 4,
        "zorder": 4,
    },
    methods.TIGHT: {
        "color": "#D55E00",
        "linewidth": 1.8,
        "marker": "s",
        "markersize": 3,
        "zorder": 5,
    },
    methods.EXACT: {"color": "#009E73", "linewidth": 1.2, "marker": "."},
    methods.THORUP_ZWICK: {"color": "#555555", "linewidth": 1.2, "marker": ".", "linestyle": "--"},
    methods.WULFF_NILSEN: {"color": "#CC79A7", "linewidth": 1.4, "marker": ".", "linestyle": ":"},
    methods.MENDEL_NAOR: {"color": "#E69F00", "linewidth": 1.2, "marker": ".", "linestyle": "-."},
}

_BINS = 16
_MAX_DOTS = 5000
# The distance axis is logarithmic if the 90th percentile is over this many times the 10th.
_LOG_SCALE_RATIO = 30


def plot_errors(
    measurements: Measurements, nodes: int, k: int, empty_text: str, path: StrPath | None
) -> Figure:
    """A panel each for uniform and near pairs, or `empty_text` if nothing was measured."""
    figure = Figure(figsize=(10, 4.8), dpi=130, layout="constrained")
    FigureCanvasAgg(figure)
    if measurements:
        _draw(figure, measurements, nodes, k)
    else:
        figure.text(0.5, 0.5, empty_text, ha="center")
    if path is not None:
        with atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:].lower() or "png")
    return figure


def _draw(figure: Figure, measurements: Measurements, nodes: int, k: int) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    for axes, pair_set in zip(panels, PAIR_SETS, strict=True):
        measured = {method: by_pair_set[pair_set] for method, by_pair_set in measurements.items()}
        _draw_panel(axes, measured, k)
        axes.set_title(f"{pair_set} pairs")

    # The panels share the vertical axis and the legend.
    panels[0].set_yscale("symlog", linthresh=1, linscale=0.5)
    panels[0].set_ylim(-0.2, 2 * max(10, *(axes.dataLim.ymax for axes in panels)))
    panels[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}%"))
    panels[0].set_ylabel("answer above true distance")
    figure.suptitle(f"Mean error against true distance ({nodes:,} nodes, k = {k})")
    handles, captions = panels[0].get_legend_handles_labels()
    figure.legend(handles, captions, loc="outside lower center", ncols=4, frameon=False)


def _draw_panel(axes: Any, measured: dict[str, Measurement], k: int) -> None:
    for method, measurement in measured.items():
        means = _binned(measurement.distances, _percent(measurement.stretches))
        axes.plot(*means, label=method, **_STYLES[method])

    method, first = next(iter(measured.items()))
    axes.scatter(
        first.distances[:_MAX_DOTS],
        _percent(first.stretches[:_MAX_DOTS]),
        s=5,
        color=_STYLES[method]["color"],
        alpha=0.15,
        linewidths=0,
        label=f"{method}, single pairs",
    )

    stretch = 2 * k - 1
    guarantee = f"guarantee, {stretch} × d"
    if methods.MENDEL_NAOR in measured:
        guarantee += " (not for mendel-naor)"
    axes.axhline(100 * (stretch - 1), color="black", linewidth=0.8, label=guarantee)

    low, high = np.quantile(first.distances, [0.1, 0.9])
    if high / _LOG_SCALE_RATIO > low:
        axes.set_xscale("log")
    elif not (first.distances % 1).any():
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set_xlabel("true distance d")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _percent(stretches: NDArray[np.float64]) -> NDArray[np.float64]:
    return 100 * (stretches - 1)


def _binned(distances: NDArray[Any], errors: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean distance and error in bins of about equal count, or at each of a few distances."""
    edges = np.unique(distances)
    if len(edges) > _BINS:
        edges = np.unique(np.quantile(distances, np.arange(_BINS) / _BINS, method="lower"))
    bins = np.searchsorted(edges, distances, side="right") - 1
    counts = np.bincount(bins)
    return np.bincount(bins, distances) / counts, np.bincount(bins, errors) / counts
