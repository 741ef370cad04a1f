"""What detection decides about a table. It is frozen, and reading follows it without a guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from howfar.readers.tables.conventions import Convention
from howfar.readers.tables.records import Record


@dataclass(frozen=True)
class Dialect:
    """How the lines of a text table are split into cells."""

    delimiter: str
    width: int
    has_dicts: bool = False
    """Whether the last field is a dict of attributes, as NetworkX writes it."""
    quotes: bool = True
    """Whether a double quote can enclose a field."""
    numeric_columns: frozenset[int] = frozenset()
    hashtags: bool = False
    """Whether nodes are seen to begin with # or %."""
    padding: int = 0
    """The number of empty fields that follow each row."""

    @property
    def starts_with_number(self) -> bool:
        """Whether the first column holds numbers, so that no node there begins with # or %."""
        return 0 in self.numeric_columns

    def fits(self, record: Record) -> bool:
        """Whether a line has as many fields as a row has."""
        return len(record.cells) <= self.width <= len(record.fields)


class HeaderKind(Enum):
    """Where the names of the columns stand."""

    ROW = auto()
    COMMENT = auto()
    ABSENT = auto()
    """The table is text, and nothing names its columns."""
    SCHEMA = auto()
    """The table is typed, so none of its rows can be a header. It may still lack names."""


@dataclass(frozen=True)
class Header:
    """The names of the columns, and all else that stands above the rows."""

    kind: HeaderKind
    names: tuple[str, ...] | None = None
    row: Record | None = None
    """The line with the names, if the kind is `ROW`."""
    comments: tuple[str, ...] = ()
    titles: tuple[Record, ...] = ()
    counts: tuple[Record, ...] = ()
    """Lines of numbers that are not as wide as a row, and so have to count the graph."""
    first_line: int = 1
    """The line on which the rows begin."""


class TableFormat(NamedTuple):
    """A kind of table, and what it implies for the columns."""

    name: str
    """For the report only."""
    has_edge_numbers: bool = False
    """Whether each row is an edge's number, its two ends and its length, as in a cedge file."""
    has_trailing_columns: bool = False
    """Whether other columns may follow an unnamed weight, as KONECT's times do."""


class Declarations(NamedTuple):
    """What a file says of itself in its opening comments."""

    format: str | None = None
    directed: bool | None = None
    """None if it does not say."""
    records: int | None = None
    """How many rows it promises."""
    bipartite: bool = False
    """Whether each column numbers its nodes from 1, apart from the other."""
    multiplicities: bool = False
    """Whether a third column counts parallel edges, and is not a weight."""
    fixes_ends: bool = False
    """Whether the first two columns are known to hold the nodes."""


class WeightColumn(NamedTuple):
    """The column of the weights, or the outcome of looking for one."""

    column: int | None = None
    not_found: bool = False
    """Whether hops are counted only because no column is called like a weight."""
    passed_over: tuple[str | int, ...] = ()
    """If so, the numeric columns that the user could name, by name or else by number."""


class Twins(NamedTuple):
    """Two columns with the same quantity for each direction, such as cost and reverse_cost."""

    forward: int
    backward: int


class DirectionColumns(NamedTuple):
    """The columns that bear on the direction of each row."""

    flags: Mapping[int, Convention] = {}
    """Those that may say which way a row runs, in order of precedence."""
    costs: tuple[Twins, ...] = ()
    """Costs for each direction. A negative one closes its direction."""
    reverse_weight: int | None = None
    tags: Mapping[str, int] = {}
    """OpenStreetMap's tags that bear on direction beside `oneway`, such as `junction`, by key."""
    reverse_kept: Mapping[str, int] = {}
    """The twins of kept columns, by the kept name."""


@dataclass(frozen=True)
class Layout:
    """How a table of edges is written, and the role of each column, by its number from 0."""

    format: str
    dialect: Dialect | None
    """None for a typed table."""
    header: Header
    declared: Declarations
    source: int
    target: int
    ends_are_guessed: bool = False
    """Whether only their order made the source and the target the nodes."""
    weight: WeightColumn = field(default_factory=WeightColumn)
    kept: Mapping[str, int] = field(default_factory=dict)
    direction: DirectionColumns = field(default_factory=DirectionColumns)
    dicts: int | None = None
    """The column of dicts, if their attributes are needed. They then take all further roles."""
    first_row_is_guessed: bool = False
    """Whether the first row of a text is taken for data without the user's word for it."""

    @property
    def ends(self) -> tuple[int, int]:
        """The columns of the nodes."""
        return self.source, self.target
