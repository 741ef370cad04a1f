"""Where the parts of a graph came from, as data.

Readers record these facts, and any module may test them. Only `report.py` turns them into text.
They are part of a pickled `Graph`, so a new field goes last and has a default.
"""

from enum import Enum
from typing import NamedTuple

Key = str | int
"""The name of a column or an attribute, or the number of a column that has no name."""

COORDINATE_UNIT = "coordinate unit"
"""The unit of lines that were measured in a plane whose own unit is unknown."""


class WeightKind(Enum):
    """What supplied the weights."""

    COLUMN = "column"
    """A column of a table."""
    ATTRIBUTE = "attribute"
    """A named attribute or field of the edges."""
    GEOMETRY = "geometry"
    """The measured length of each line."""
    STREETS = "streets"
    """The length or the travel time of OpenStreetMap's streets."""
    FORMAT = "format"
    """The one number that the format has for an edge, such as an entry of a matrix."""
    VALUES = "values"
    """An array that the caller passed."""


class WeightSource(NamedTuple):
    """Where the weights came from."""

    kind: WeightKind
    key: Key | None = None
    reverse_key: Key | None = None
    """The column that holds the weights of the reverse direction."""
    unit: str | None = None
    """Such as "metre", "foot" or "second". It is known only where howfar measured the weights."""
    given: bool = False
    """Whether the user named the key. If not, it was guessed or is the format's default."""
    term: str | None = None
    """What a format calls its own weights, such as "the values of the matrix". For display."""


class NodeColumns(NamedTuple):
    """The nodes came from two columns of a table."""

    source: Key
    target: Key
    given: bool = False
    """Whether the user named either column."""
    header_line: int | None = None
    """The line of a text file that names the columns."""
    headless: bool = False
    """Whether it is a text file whose columns have no names."""


class LineVertices(NamedTuple):
    """The nodes are the vertices of bare lines, which only their coordinates identify."""

    num_lines: int


class SkippedTitle(NamedTuple):
    """A line above a table that was taken for its title."""

    line: int
    text: str


class DirectionKind(Enum):
    """What said which way each row runs."""

    COLUMN = "column"
    RELATIONS = "relations"
    """The relations of a SIF file."""
    TAGS = "tags"
    """The tags of OpenStreetMap's ways."""


class DirectionCounts(NamedTuple):
    """How many rows run in each direction."""

    closed: int
    forward: int
    backward: int
    both: int


class DirectionSource(NamedTuple):
    """Where the directions of the rows came from."""

    kind: DirectionKind
    counts: DirectionCounts
    key: Key | None = None
    given: bool = False
    """Whether the user named the column."""
    row_per_arc: bool = False
    """Whether a two-way edge has two rows, each of which is used in its own direction only."""


class Streets(NamedTuple):
    """The graph holds the streets of an OpenStreetMap file."""

    mode: str
    """The value of `streets=`."""
    speed: float | None = None
    """In km/h, if the mode has one speed on ordinary streets."""
    posted_share: float | None = None
    """Otherwise, the share of the segments whose speed follows from their posted limit."""
    typical: bool = False
    """Whether the speeds are typical ones, with delays, as opposed to limits."""
    overridden: tuple[str, ...] = ()
    """The classes of way whose speeds the user gave."""
    gaps: int = 0
    """How often a way is interrupted, or cut short, by nodes that the file lacks."""
    barriers: int = 0
    """The number of nodes that block the mode."""


class Pieces(NamedTuple):
    """The connected pieces of a network of bare lines."""

    num_pieces: int
    largest_share: float
    """The share of the nodes that are in the largest piece."""


class Joins(NamedTuple):
    """What a tolerance did to bare lines. Lengths are in the unit of the tolerance."""

    tolerance: float
    num_gaps: int
    farthest_move: float


class CoordinateSource(NamedTuple):
    """Where the coordinates came from."""

    node_table: str | None = None
    """The name of the table of nodes that gave them. None if they came with the edges."""
    node_column: str | None = None
    """The column of that table that names the nodes, as messages call it."""
    crs: str | None = None
    geographic: bool = False
    fault: str | None = None
    """Why coordinates that nobody asked for were not kept. For display."""


class Provenance(NamedTuple):
    """All that is known of where a graph came from. A fact that does not apply is left out."""

    format: str | None = None
    """The name of the format or the library. For display."""
    archive_member: str | None = None
    layer: str | None = None
    streets: Streets | None = None
    nodes: NodeColumns | LineVertices | None = None
    titles: tuple[SkippedTitle, ...] = ()
    relations: int = 0
    """How many relations the input has. They are joined into one graph."""
    weight: WeightSource | None = None
    direction: DirectionSource | None = None
    pieces: Pieces | None = None
    coordinates: CoordinateSource | None = None
    joins: Joins | None = None

    @property
    def has_vertex_nodes(self) -> bool:
        """Whether the nodes are the vertices of bare lines, and have no names of their own."""
        return isinstance(self.nodes, LineVertices)


def format_with_weight(format: str, term: str) -> Provenance:
    """The provenance of a format that has one number for an edge, which it calls `term`."""
    return Provenance(format, weight=WeightSource(WeightKind.FORMAT, term=term))
