"""One method's answers on one set of pairs."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

PAIR_SETS = ("uniform", "near")


@dataclasses.dataclass(frozen=True, eq=False)
class Measurement:
    """One method on one set of pairs. A stretch is an answer divided by the true distance."""

    distances: NDArray[np.float64]
    stretches: NDArray[np.float64]
    exact_share: float
    seconds_per_pair: float

    def to_dict(self) -> dict[str, Any]:
        """The summary figures."""
        return {
            "pairs": len(self.stretches),
            "mean": float(self.stretches.mean()),
            "median": float(np.median(self.stretches)),
            "p99": float(np.quantile(self.stretches, 0.99)),
            "worst": float(self.stretches.max()),
            "exact_share": self.exact_share,
            "seconds_per_pair": self.seconds_per_pair,
        }


Measurements = dict[str, dict[str, Measurement]]
"""By method, and then by one of `PAIR_SETS`."""
