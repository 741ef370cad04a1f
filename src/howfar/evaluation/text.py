"""The figures of an evaluation as text."""

from collections.abc import Sequence

from howfar.evaluation.measurement import PAIR_SETS, Measurement, Measurements

ALL_COLUMNS = (
    "pairs",
    "method",
    "count",
    "mean",
    "median",
    "99th",
    "worst",
    "exact",
    "time per pair",
)
EXACT_COLUMNS = ("pairs", "count", "exact", "time per pair")
"""Those that say something about an exact index."""

_LEFT_ALIGNED = ("pairs", "method")
# From here on, three significant digits would round to 1e+03.
_ROUNDS_TO_THOUSAND = 999.5


def format_seconds(seconds: float) -> str:
    """A time to three digits, in the unit that suits it."""
    for unit, size in (("ns", 1e-9), ("us", 1e-6), ("ms", 1e-3), ("s", 1)):
        if seconds < _ROUNDS_TO_THOUSAND * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:,.0f} s"


def format_measurements(measurements: Measurements, headings: Sequence[str]) -> str:
    """A row for each set of pairs and each method, with names aligned left and numbers right."""
    rows = [
        _row(pair_set, method, by_pair_set[pair_set])
        for pair_set in PAIR_SETS
        for method, by_pair_set in measurements.items()
    ]
    columns = []
    for heading in headings:
        cells = [row[heading] for row in rows]
        width = max(len(heading) + 2, *map(len, cells))
        align = str.ljust if heading in _LEFT_ALIGNED else str.rjust
        columns.append([align(cell, width) for cell in (heading, "-" * width, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _row(pair_set: str, method: str, measurement: Measurement) -> dict[str, str]:
    figures = measurement.to_dict()
    # Rounded down, so that 100% means all.
    exact_percent = int(measurement.exact_share * 1000) / 10
    return {
        "pairs": pair_set,
        "method": method,
        "count": f"{figures['pairs']:,}",
        "mean": f"{figures['mean']:.3f}",
        "median": f"{figures['median']:.3f}",
        "99th": f"{figures['p99']:.3f}",
        "worst": f"{figures['worst']:.3f}",
        "exact": f"{exact_percent:.1f}%",
        "time per pair": format_seconds(measurement.seconds_per_pair),
    }
