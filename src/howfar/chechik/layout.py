"""How the structures of an index are laid out in the flat arrays of its file.

A query is memory-bound, so all that it reads first about a node is in one *record*: the ladder, the
location of the bunch and the component in one cache line (up to k = 4 with 32-bit distances), and
the landmark row right after it. Each structure views its fields as strided arrays.

Every length follows from a `Shape`, for the build and for `load` alike. So an index whose arrays
have the right lengths is safe for the kernels, whatever is in them.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik import landmarks, stars
from howfar.chechik.bunches import SLOTS, Bunches
from howfar.chechik.forest import BLOCK, Forest
from howfar.chechik.ladder import INDICES, MAX_EVENS, Ladder
from howfar.chechik.landmarks import LANDMARKS, Landmarks
from howfar.chechik.stars import ROOTS, Stars
from howfar.chechik.storage import storage_of
from howfar.chechik.wide_row import BITS, MAX_LANDMARKS, WideRow, wide_row_bytes
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.index.file import Arrays
from howfar.index.shape import BaseShape
from howfar.names.names import IntegerLookup
from howfar.runtime.machine import LINE
from howfar.search.network import Network

LARGEST_K = 2 * MAX_EVENS
WIDE_ROWS = "landmarks.wide"
NO_ROW, LANDMARK_ROW, STAR_ROW = range(3)
_ROWS = {"none": NO_ROW, "nodes": LANDMARK_ROW, "stars": STAR_ROW}
_ROW_BYTES = {"none": 0, "nodes": landmarks.ROW_BYTES, "stars": stars.ROW_BYTES}
# Above this mean size, a hash table has so many keys that its signature rules out few.
_SMALL_HASH_TABLE_BYTES = 4 * LINE
_OPTIONAL = ("sorted_neighbors", "wide_landmarks", "wide_bits", "plain_degree")


class Structures(NamedTuple):
    """Everything that a query reads."""

    stretch: float
    integral: int
    summing: float
    """The relative error that adding up the lengths of a path may have."""
    slack: float
    """The relative error that a stored distance may have."""
    ceiling: float
    """No distance is larger. Sums past it could round upwards out of the bound."""
    longest_edge: float
    """No edge is longer."""
    sorted_neighbors: int
    """Whether each list of neighbours is sorted after its prefix."""
    row: int
    """The kind of landmark row."""
    hash_table_bytes: int
    """The mean size of a node's hash table."""
    uses_signatures: int
    """Whether a look-up is first tested against the node's signature, or else a lower bound."""
    records: NDArray[np.uint8]
    component: NDArray[np.uint32]
    ladder: Ladder
    bunches: Bunches
    landmarks: Landmarks
    stars: Stars
    wide: WideRow
    forest: Forest
    network: Network
    names: IntegerLookup


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shape(BaseShape):
    """The numbers that fix the length of every array."""

    k: int
    row: str
    buckets: int = 1
    widest_table: int = 1
    top_entries: int = 1
    widest_top: int = 1
    trees: int = 1
    leaves: int = 1
    lineages: bool = False
    """Whether a version 2 file has extra data, in record padding or own arrays. It is not read."""
    longest_edge: float = math.inf
    sorted_neighbors: bool = False
    """Whether the arcs are in the order that `neighbor_order.py` describes."""
    wide_landmarks: int = 0
    """The number of landmarks in the wide row, or 0 if there is none."""
    wide_bits: int = 0
    plain_degree: int = 0

    def to_json(self) -> dict[str, Any]:
        """The fields for a header. An optional one is left out unless it is used."""
        fields = dataclasses.asdict(self)
        return {name: value for name, value in fields.items() if value or name not in _OPTIONAL}

    def is_sound(self) -> bool:
        """Whether the kernels are safe on arrays of this shape."""
        return (
            super().is_sound()
            and 1 <= self.k <= LARGEST_K
            and 1 <= self.widest_table <= self.buckets
            and 1 <= self.widest_top <= self.top_entries
            and min(self.trees, self.leaves) >= 1
            and 0 <= self.wide_landmarks <= MAX_LANDMARKS
            and self.wide_bits in (BITS if self.wide_landmarks else [0])
            and 0 <= self.plain_degree <= self.nodes
        )

    def record(self) -> np.dtype[np.void]:
        """The fields of a record before its landmark row."""
        fields: list[Any] = [
            ("radii", self.storage, (self.k,)),
            ("hash_table", np.int64),
            ("signature", np.int64),
            ("component", np.uint32),
            ("pivots", np.uint32, (self.k,)),
            ("limits", np.uint8, (self.k,)),
            ("indices", np.uint8, (INDICES * ((self.k - 1) // 2),)),
            ("seed", np.uint8),
        ]
        return np.dtype(fields, align=True)

    def bucket(self) -> np.dtype[np.void]:
        """The fields of a bucket."""
        return np.dtype([("keys", np.uint32, (SLOTS,)), ("distances", self.storage, (SLOTS,))])

    @property
    def row_offset(self) -> int:
        """Where the landmark row begins in a record."""
        return -(-self.record().itemsize // LINE) * LINE

    @property
    def record_bytes(self) -> int:
        return self.row_offset + _ROW_BYTES[self.row]

    @property
    def wide_row_bytes(self) -> int:
        return wide_row_bytes(self.wide_landmarks, self.wide_bits)

    @property
    def wide_bytes(self) -> int:
        """The bytes in the wide rows of all nodes."""
        return self.nodes * self.wide_row_bytes

    @property
    def blocks(self) -> int:
        return -(-self.leaves // BLOCK)

    def arrays(self) -> dict[str, tuple[Any, int]]:
        """The type and length of each array of the file, except the names."""
        shapes: dict[str, tuple[Any, int]] = {
            # Two spare lines let a vector be loaded from the last record.
            "records": (np.uint8, self.nodes * self.record_bytes + 2 * LINE),
            "bunches.buckets": (np.uint8, self.buckets * self.bucket().itemsize),
            "bunches.top": (self.storage, self.top_entries),
            "bunches.top_base": (np.int64, self.components),
            "bunches.top_width": (np.int64, self.components),
            "landmarks.grains": (np.float64, self.components),
            "forest.first": (np.int64, self.nodes + 1),
            "forest.places": (np.uint32, self.leaves),
            "forest.starts": (np.int64, self.trees),
            "forest.bases": (np.float64, self.trees),
            "forest.scales": (np.int16, self.blocks * BLOCK),
            "forest.peaks": (np.int16, self.blocks * self.blocks.bit_length()),
        }
        if self.wide_landmarks:
            shapes[WIDE_ROWS] = (np.uint8, self.wide_bytes)
        return super().arrays() | shapes


def view_structures(shape: Shape, arrays: Arrays, names: IntegerLookup) -> Structures:
    """The structures over these arrays. Nothing is copied or read."""
    n = shape.nodes
    k = shape.k
    integral = shape.weights != "real"

    def in_records(dtype: Any, offset: int) -> NDArray[Any]:
        return np.ndarray((n,), dtype, arrays["records"], offset, (shape.record_bytes,))

    def row(kind: str, dtype: Any, width: int, offset: int = 0) -> NDArray[Any]:
        # A row that the index lacks is never read, but keeps its type: one kernel serves all.
        start = shape.row_offset + offset if shape.row == kind else 0
        return in_records(np.dtype((dtype, (width,))), start)

    record = in_records(shape.record(), 0)
    storage = storage_of(shape.storage)
    buckets = arrays["bunches.buckets"].view(shape.bucket())
    hash_table_bytes = buckets.nbytes // n
    summing = 0.0 if integral else (n + 16) * 2.0**-52
    return Structures(
        stretch=2.0 * k - 1,
        integral=integral,
        summing=summing,
        slack=summing + (2.0**-22 if shape.storage == "float32" else 0.0),
        ceiling=float(MAX_INTEGER_WEIGHT) if integral else math.inf,
        longest_edge=1.0 if shape.weights == "hops" else shape.longest_edge,
        sorted_neighbors=shape.sorted_neighbors,
        row=_ROWS[shape.row],
        hash_table_bytes=hash_table_bytes,
        uses_signatures=hash_table_bytes <= _SMALL_HASH_TABLE_BYTES,
        records=in_records(np.dtype((np.uint8, (shape.record_bytes,))), 0),
        component=record["component"],
        ladder=Ladder(
            k=k,
            top=(k - 1) & ~1,
            storage=storage,
            radii=record["radii"].view(np.uint8),
            pivots=record["pivots"],
            limits=record["limits"],
            indices=record["indices"],
        ),
        bunches=Bunches(
            hash_table=record["hash_table"],
            signature=record["signature"],
            seed=record["seed"],
            keys=buckets["keys"],
            storage=storage,
            distances=buckets["distances"].view(np.uint8),
            widest=shape.widest_table,
            top=arrays["bunches.top"].view(np.uint8),
            top_entries=shape.top_entries,
            top_base=arrays["bunches.top_base"],
            top_width=arrays["bunches.top_width"],
            widest_top=shape.widest_top,
        ),
        landmarks=Landmarks(
            rows=row("nodes", np.uint16, LANDMARKS),
            grains=arrays["landmarks.grains"],
            integral=integral,
        ),
        stars=Stars(
            nearer=row("stars", np.uint64, ROOTS), within=row("stars", np.uint64, ROOTS, LINE)
        ),
        wide=WideRow(
            cells=arrays[WIDE_ROWS] if shape.wide_landmarks else np.empty(0, np.uint8),
            row_bytes=shape.wide_row_bytes,
            bits=shape.wide_bits,
            plain_degree=shape.plain_degree,
        ),
        forest=Forest(
            first=arrays["forest.first"],
            leaf_numbers=arrays["forest.places"],
            starts=arrays["forest.starts"],
            bases=arrays["forest.bases"],
            scales=arrays["forest.scales"].reshape(-1, BLOCK),
            peaks=arrays["forest.peaks"].reshape(-1, shape.blocks),
        ),
        network=shape.network(arrays),
        names=names,
    )
