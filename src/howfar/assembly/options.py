"""The options of a build, and how they are recovered from a finished index."""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.index import ChechikIndex
from howfar.chechik.ladder import levels_in
from howfar.errors import IndexFileError
from howfar.index.protocol import Index
from howfar.index.shape import NO_CAP, cap_text
from howfar.names.names import Names
from howfar.runtime.options import whole_number


class Options(NamedTuple):
    """As `howfar.build` has checked them."""

    k: int | None = None
    """None stands for the smallest that fits `max_size`."""
    hierarchy: Any = "auto"
    """One of "auto" and "random", or a mapping from node to level."""
    landmarks: bool = True
    max_size: int | None = None
    seed: int = 0


def options_of(meta: dict[str, Any], index: Index, names: Names) -> Options:
    """The options that would build this index again."""
    try:
        summary = meta["summary"]
        cap = int(meta.get("max_size", cap_text(None)), 16)
        seed = whole_number(summary["seed"], "seed", 0)
    except (LookupError, TypeError, ValueError):
        raise IndexFileError("the header of this index does not say how it was built") from None
    hierarchy: Any = "random" if summary.get("hierarchy") == "random" else "auto"
    if summary.get("hierarchy") == "given" and isinstance(index, ChechikIndex):
        levels = levels_in(index.structures.ladder)
        raised = np.flatnonzero(levels)
        hierarchy = dict(zip(names.at(raised), levels[raised].tolist(), strict=True))
    landmarks = summary.get("landmarks") != "none"
    return Options(index.k, hierarchy, landmarks, None if cap == NO_CAP else cap, seed)
