"""Cytoscape's simple interaction format: a node, a relation, and one or more other nodes per line.

A line may also be a node alone. If the file holds a tab, tabs separate the fields and spaces belong
to the names; otherwise spaces do. There are no weights, and all relations make one graph.
"""

import re

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.node_names import names_from_text, warn_of_case_twins
from howfar.graph.numbering import number_nodes
from howfar.graph.provenance import Provenance
from howfar.graph.report import warn
from howfar.graph.weights import wants_own_weight
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.read.directions import orient_relations
from howfar.readers.tables.records import BLANKS, SPACES, OpenQuote, split_records
from howfar.readers.tables.vocabulary import is_heading, is_measure, is_number, named_ends, squashed
from howfar.readers.text.words import whole_text

# The relations that Cytoscape's manual lists, and those of Pathway Commons.
_RELATION = re.compile(r"pp|pd|pr|rc|cr|gl|pm|mp|[a-z-]+-(?:of|with|by|precedes|affects)")
_HEADING = re.compile(r"(?:edge|interaction|relation|relationship|type){1,2}")
_SAMPLE = 200
"""How many lines are enough to recognise the format by."""
_COMMENT = re.compile(r"#(?:\s|$)")
_INNER_TAB = re.compile(r"\S *\t[ \t]*\S")
_OTHER_FORMAT = "If this is not a SIF file, pass format='edgelist' (--format)"


def recognises(opened: Source) -> bool:
    """Whether its name says so, or its relations do. A header makes it a table."""
    text = opened.opening.decode()
    delimiter = "\t" if _INNER_TAB.search(text) else SPACES
    try:
        rows = [_fields(line, delimiter) for line in text.split("\n", _SAMPLE)[:_SAMPLE]]
    except OpenQuote:
        return opened.suffix == ".sif"
    linked = [row for row in rows if len(row) > 2]
    if not linked or _has_header(linked):
        return False
    if opened.suffix == ".sif":
        return not _is_edge_list(linked)
    related = all(_RELATION.fullmatch(row[1]) for row in rows if len(row) > 1)
    # Rows that all have further fields are more likely to give a weight or a source there.
    wide = len(linked) > 1 and len({*map(len, linked)}) == 1 and len(linked[0]) > 3
    weighted = all(is_number(row[2]) and not row[0].isdecimal() for row in linked)
    return related and not wide and not weighted


def _is_edge_list(rows: list[list[str]]) -> bool:
    """Whether rows of three fields have nodes for relations, or no nodes in the third."""
    sources, relations, targets = ({row[at] for row in rows} for at in range(3))
    if len(relations) < 4 or any(len(row) > 3 for row in rows):
        return False
    shared = [name for name in sources & relations if not is_number(name)]
    return 2 * len(shared) > min(len(sources), len(relations)) or bool(_doubt(targets, relations))


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the first row has the name of a column where the others have their relations."""
    name = rows[0][1]
    usual = named_ends(rows[0]) and (is_heading(name) or is_measure(name))
    alone = len(rows) > 1 and all(row[1] != name for row in rows[1:])
    return alone and bool(usual or _HEADING.fullmatch(squashed(name)))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a SIF file."""
    wants_own_weight(options.weight, "a SIF file")
    text = whole_text(opened.name, opened.pieces())
    delimiter = "\t" if _INNER_TAB.search(text) else SPACES
    sources: list[str] = []
    targets: list[str] = []
    edge_relations: list[str] = []
    alone: dict[str, int] = {}  # The line of each node that stands by itself.
    for line, row in enumerate(text.split("\n"), 1):
        try:
            fields = _fields(row, delimiter)
        except OpenQuote:
            raise GraphError(f"{opened.where(line)}: a quote is not closed") from None
        if len(fields) == 1:
            alone[fields[0]] = line
        elif len(fields) == 2 or "" in fields[2:]:
            raise GraphError(
                f"{opened.where(line)}: {row!r:.80} is damaged or cut off; expected "
                f"'NODE RELATION NODE'. {_OTHER_FORMAT}"
            )
        elif fields:
            source, relation, *others = fields
            sources += [source] * len(others)
            edge_relations += [relation] * len(others)
            targets += others
    relations = set(edge_relations)
    for name, line in alone.items():
        words = name.split()
        if len(words) > 2 and (words[1] in relations or not relations):
            raise GraphError(
                f"{opened.where(line)}: {name!r:.80} has spaces where other lines have tabs, so it "
                "would be one node. Separate the fields of every line in the same way"
            )
    if not options.format and (doubt := _doubt(set(targets), relations)):
        warn(
            f"{opened.name}: read as SIF, but {doubt}. {_OTHER_FORMAT}, and if it is, format='sif'"
        )

    names = names_from_text([*sources, *targets, *alone])
    count = len(sources)
    numbered = number_nodes(names[:count], names[count : 2 * count], names[2 * count :])
    edges = Edges(*numbered, None, provenance=Provenance("SIF", relations=len(relations)))
    warn_of_case_twins(edges.nodes, opened.name)
    return orient_relations(edges, edge_relations, options)


def _doubt(targets: set[str], relations: set[str]) -> str | None:
    """A sign that the second field holds nodes, and the third their weight or their relation."""
    if len(relations) > 2 * len(targets):
        return f"the second field has {len(relations):,} relations, and the third only a few values"
    if fractions := sorted(name for name in targets if "." in name and is_number(name)):
        return f"that makes {fractions[0]} a node, since SIF has no weights"
    return None


def _fields(line: str, delimiter: str) -> list[str]:
    line = line.strip(BLANKS)
    if not line or _COMMENT.match(line):
        return []
    if '"' in line:
        return [cell for record in split_records(line + "\n", delimiter) for cell in record.cells]
    return [cell.strip(BLANKS) for cell in line.split("\t")] if delimiter == "\t" else line.split()
