"""What an index says of itself, apart from its arrays.

This module alone knows how that is written as JSON, and how the format versions differ:

1. Chechik's oracle only, so the kind is not named.
2. Adds hub labels, and the entry `kind`. The shape of Chechik's oracle gains two fields.
3. Adds separator labels, `max_size`, kept values and coordinates.
4. Adds the name and the unit of the weight, whether the edges have been changed, and their
   shapes. Each addition is optional.
   The shape of Chechik's oracle may say that the lists of neighbours are sorted, and may describe
   a wide landmark row.

`docs/file-format.md` describes each entry. Reading a header needs no compiled code.
"""

import dataclasses
import enum
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from howfar.errors import IndexFileError

VERSION = 4
COORDINATE_UNIT = "coordinate unit"
"""The unit of lengths that howfar measured in a plane whose own unit is unknown."""

# `max_size` is written as 16 hexadecimal digits, so that the size of a file does not depend on it.
_NO_MAX_SIZE = 2**64 - 1


class Kind(enum.StrEnum):
    """The kinds of index."""

    CHECHIK = "chechik"
    HUBS = "hubs"
    SEPARATORS = "separators"


class KeptNames(NamedTuple):
    """The columns that an index keeps beside its edges."""

    names: tuple[str, ...] = ()
    weight: str | None = None
    """The one of them that is also the weight."""


class WeightName(NamedTuple):
    """What the lengths of the edges are, as far as that is known."""

    name: str | None = None
    """The column or the attribute that they came from."""
    unit: str | None = None
    """Such as "metre" or "second". It is known only where howfar measured them."""


class ReferenceSystem(NamedTuple):
    """What the coordinates of the nodes mean. The fields are those of `Coordinates`."""

    crs: str | None
    geographic: bool
    incidental: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class IndexHeader:
    """The header of any kind of index, whatever the version of the file that it came from."""

    kind: Kind
    shape: Mapping[str, Any]
    """The fields of the kind's `BaseShape`, which checks them against the arrays."""
    names: Mapping[str, Any]
    """The scalars of `Names`, which checks them."""
    components: int
    hierarchy: str
    """How the nodes were ranked: "degree", "traffic", "dissection", "random" or "given"."""
    seed: int
    entries: int
    """The number of entries in all bunches or labels."""
    max_size: int | None = None
    kept: KeptNames = dataclasses.field(default_factory=KeptNames)
    coordinates: ReferenceSystem | None = None
    weight: WeightName = dataclasses.field(default_factory=WeightName)
    changed: bool = False
    """Whether the index came from another, by a change to its edges."""
    bends: int = 0
    """The number of vertices in the shapes of the edges."""

    @property
    def nodes(self) -> int:
        return self.shape["nodes"]

    @property
    def edges(self) -> int:
        """The number of edges or, in a directed graph, of arcs."""
        return self.shape["arcs"] if self.directed else self.shape["arcs"] // 2

    @property
    def directed(self) -> bool:
        return self.shape.get("directed", False)

    @property
    def integral(self) -> bool:
        """Whether all distances are whole numbers."""
        return self.shape["weights"] != "real"

    @property
    def k(self) -> int:
        return self.shape.get("k", 1)

    @property
    def landmarks(self) -> str:
        """What the landmark row holds: "nodes", "stars" or "none"."""
        return self.shape.get("row", "none")

    @property
    def added_landmarks(self) -> int:
        """The number of landmarks in the wide row, or 0 if there is none."""
        return self.shape.get("wide_landmarks", 0)

    def summary(self) -> dict[str, Any]:
        """The figures that `howfar info` reports. Every kind has those of Chechik's oracle."""
        summary = {
            "nodes": self.nodes,
            "edges": self.edges,
            "components": self.components,
            "labels": self.names["kind"],
            "weights": self.shape["weights"],
            "k": self.k,
            "stretch": 2 * self.k - 1,
            "hierarchy": self.hierarchy,
            "landmarks": self.landmarks,
            "seed": self.seed,
            "storage": self.shape["storage"],
            "bunch_entries": self.entries,
            "ramsey_trees": self.shape.get("trees", 0),
            "ramsey_leaves": self.shape.get("leaves", 0),
        }
        if self.kind != Kind.CHECHIK:
            summary["directed"] = self.directed
        if self.added_landmarks:
            summary["added_landmarks"] = self.added_landmarks
        if self.kept.names:
            summary["kept"] = list(self.kept.names)
        return summary

    def to_json(self) -> dict[str, Any]:
        """The header as the newest format version writes it."""
        max_size = _NO_MAX_SIZE if self.max_size is None else min(self.max_size, _NO_MAX_SIZE)
        meta: dict[str, Any] = {
            "shape": dict(self.shape),
            "labels": dict(self.names),
            "max_size": f"{max_size:016x}",
        }
        if self.kind != Kind.CHECHIK:
            meta["kind"] = self.kind.value
        if self.weight != WeightName():
            meta["weight"] = self.weight._asdict()
        if self.changed:
            meta["changed"] = True
        if self.bends:
            meta["bends"] = self.bends
        meta |= optional_entries(kept=self.kept, coordinates=self.coordinates)
        meta["summary"] = self.summary()
        return meta

    @classmethod
    def from_json(cls, meta: Mapping[str, Any]) -> Self:
        """The header that any format version wrote, or an IndexFileError."""
        kind = meta.get("kind", Kind.CHECHIK)
        if kind not in list(Kind):
            raise IndexFileError(f"it holds an index of the unknown kind {kind!r}")
        kept = _read_kept(meta.get("kept"))
        coordinates = _read_reference_system(meta.get("coordinates"))
        try:
            summary = meta["summary"]
            header = cls(
                kind=Kind(kind),
                shape=dict(meta["shape"]),
                names=dict(meta["labels"]),
                components=_count(summary["components"]),
                hierarchy=str(summary["hierarchy"]),
                seed=_count(summary["seed"]),
                entries=_count(summary["bunch_entries"]),
                max_size=_read_max_size(meta.get("max_size")),
                kept=kept,
                coordinates=coordinates,
                weight=_read_weight(meta.get("weight", {})),
                changed=bool(meta.get("changed")),
                bends=_count(meta.get("bends", 0)),
            )
            _count(header.nodes)
            header.summary()  # It reads every field that the properties rely on.
        except (LookupError, TypeError, ValueError):
            raise mismatch("its arrays") from None
        return header


def optional_entries(
    *, kept: KeptNames | None = None, coordinates: ReferenceSystem | None = None
) -> dict[str, Any]:
    """What kept values and coordinates add to the JSON of any header."""
    entries: dict[str, Any] = {}
    if kept is not None and kept.names:
        entries["kept"] = {"names": list(kept.names), "weight": kept.weight}
        entries["summary"] = {"kept": list(kept.names)}
    if coordinates is not None:
        entries["coordinates"] = coordinates._asdict()
    return entries


def mismatch(subject: str) -> IndexFileError:
    """The error for a header that disagrees with some part of its index."""
    return IndexFileError(f"its header does not describe {subject}")


def damaged_coordinates() -> IndexFileError:
    """The error for coordinates that are not those of the nodes."""
    return IndexFileError("its coordinates are damaged")


def _count(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise ValueError(value)
    return value


def _read_max_size(digits: Any) -> int | None:
    max_size = _NO_MAX_SIZE if digits is None else int(digits, 16)
    return None if max_size == _NO_MAX_SIZE else max_size


def _read_weight(entry: Any) -> WeightName:
    weight = WeightName(**entry)
    if not all(isinstance(field, str | None) for field in weight):
        raise ValueError(entry)
    return weight


def _read_kept(entry: Any) -> KeptNames:
    if entry is None:
        return KeptNames()
    names = entry.get("names") if isinstance(entry, dict) else None
    if not isinstance(names, list) or not all(type(name) is str for name in names):
        raise mismatch("its kept values")
    weight = entry.get("weight")
    if len(set(names)) < len(names) or weight not in (None, *names):
        raise mismatch("its kept values")
    return KeptNames(tuple(names), weight)


def _read_reference_system(entry: Any) -> ReferenceSystem | None:
    if entry is None:
        return None
    if not isinstance(entry, dict) or not isinstance(entry.get("crs"), str | None):
        raise damaged_coordinates()
    return ReferenceSystem(
        crs=entry.get("crs"),
        geographic=bool(entry.get("geographic")),
        incidental=bool(entry.get("incidental")),
    )
