"""The options of a build, and how they are recovered from a finished index."""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.index import ChechikIndex
from howfar.chechik.ladder import levels_in
from howfar.index.header import IndexHeader
from howfar.index.protocol import Index
from howfar.names.names import Names

# A preference says how many times the size of hub labels the separator labels may take. They build
# several times as fast, answer sooner and take new lengths, which counts for more after a change.
FIRST_BUILD = 2.0
FOR_CHANGES = 3.0
HUBS_ONLY = 0.0


class Options(NamedTuple):
    """As `howfar.build` has checked them."""

    k: int | None = None
    """None stands for the smallest that fits `max_size`."""
    hierarchy: Any = "auto"
    """One of "auto" and "random", or a mapping from node to level."""
    landmarks: int = True
    """False for no landmark row, True for the usual one, or the number of landmarks to add."""
    max_size: int | None = None
    seed: int = 0
    preference: float = FIRST_BUILD
    """For separator labels over hub labels."""


def options_of(header: IndexHeader, index: Index, names: Names) -> Options:
    """The options that would build this index again."""
    hierarchy: Any = "random" if header.hierarchy == "random" else "auto"
    if header.hierarchy == "given" and isinstance(index, ChechikIndex):
        levels = levels_in(index.structures.ladder)
        raised = np.flatnonzero(levels)
        hierarchy = dict(zip(names.at(raised), levels[raised].tolist(), strict=True))
    return Options(
        k=header.k,
        hierarchy=hierarchy,
        landmarks=header.added_landmarks or header.landmarks != "none",
        max_size=header.max_size,
        seed=header.seed,
    )


def is_automatic(hierarchy: object) -> bool:
    """Whether the build may rank the nodes as it sees fit, which labels require."""
    return isinstance(hierarchy, str) and hierarchy == "auto"
