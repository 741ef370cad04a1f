"""Networks of Transportation Networks for Research: lines `<ITEM> value`, then one link per line.

Links are arcs, and each ends in a semicolon. `~` starts a comment, and the last one above the links
usually names their fields.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.limits import check_declared_size
from howfar.graph.numbering import number_nodes
from howfar.graph.provenance import Provenance, WeightKind, WeightSource
from howfar.graph.report import warn
from howfar.graph.weights import is_auto, weight_array
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.measures import name_of_weight
from howfar.readers.tables.vocabulary import squashed
from howfar.readers.text.words import check_count, header_numbers, line_blocks

_MARK = re.compile(rb"(?im)^[ \t]*<NUMBER OF (?:ZONES|NODES|LINKS)>")
_ITEM = re.compile(r"<([^<>]*)>\s*(\S*)")
_STANDARD = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_MAX_ID = 10**18 - 1


class _Listing(NamedTuple):
    """The parts of a file, as text."""

    items: dict[str, str]
    legend: str
    """The last comment above the links."""
    links: list[str]
    lines: list[int]
    """The line of each link."""


def recognises(opened: Source) -> bool:
    """Whether it has the items of the header."""
    return bool(_MARK.search(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The links of a TNTP network."""
    listing = _scan(opened)
    rows = _fields(listing.links, listing.legend)
    sizes = header_numbers(
        [listing.items.get(key, "") for key in ("numberofnodes", "numberoflinks")]
    )
    if sizes is None:
        raise GraphError(
            f"{opened.name} does not give <NUMBER OF NODES> and <NUMBER OF LINKS>, so it is not a "
            "TNTP network. Of a set of TNTP files, read the one that ends in _net.tntp"
        )
    num_nodes, promised = sizes
    check_declared_size(num_nodes, promised, opened.name)
    check_count(opened.name, len(rows), promised, "links")
    lines = listing.lines

    def where(record: int) -> str:
        return opened.where(lines[record])

    _check_rows(rows, where)
    _warn_of_zones(listing.items, opened.name)

    ends = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)
    # A few networks keep the ids of the map that they came from.
    numbered = not rows or (ends.min() >= 1 and ends.max() <= num_nodes)
    declared_nodes = np.arange(1, num_nodes + 1) if numbered else None
    nodes, sources, targets = number_nodes(ends[:, 0], ends[:, 1], declared_nodes)
    edges = Edges(
        nodes, sources, targets, None, arcs=True, where=where, provenance=Provenance("TNTP")
    )
    if not rows:
        return edges
    return _with_values(edges, rows, listing.legend, options, opened.name)


def _scan(opened: Source) -> _Listing:
    items: dict[str, str] = {}
    legend = ""
    links: list[str] = []
    lines: list[int] = []
    for block in line_blocks(opened.name, opened.pieces()):
        for line, text in enumerate(map(str.strip, block.data.decode().split("\n")), block.line):
            if item := _ITEM.match(text):
                key, value = item.groups()
                items[squashed(key)] = value
            elif text.startswith("~"):
                if not links:
                    legend = text.removeprefix("~")
            else:
                link = text.partition("~")[0].replace(";", " ")
                if link.strip():
                    links.append(link)
                    lines.append(line)
    return _Listing(items, legend, links, lines)


def _check_rows(rows: list[list[str]], where: Where) -> None:
    for record, row in enumerate(rows):
        ends = header_numbers(row[:2]) or []
        if len(row) != len(rows[0]) or len(ends) < 2 or max(ends) > _MAX_ID:
            raise GraphError(
                f"{where(record)}: the line is damaged or cut off; expected two nodes and as "
                f"many fields as the first link has: {' '.join(row)!r:.80}"
            )


def _warn_of_zones(items: dict[str, str], origin: str) -> None:
    """Warn if the model has zones, at which its routes may only start or end."""
    numbers = header_numbers([items.get("firstthrunode", "1")])
    first_thru_node = numbers[0] if numbers else 1
    if first_thru_node > 1:
        warn(
            f"{origin}: FIRST THRU NODE is {first_thru_node}, so the model's routes do not pass "
            "through the zones below it. howfar's do, which can make many distances too short. To "
            "prevent that, read the graph with directed=True, give each zone z a second node -z "
            "for arrivals, and ask for distances to -z: arcs = graph.to_scipy().tocoo(); "
            "u, v = graph.nodes[arcs.row], graph.nodes[arcs.col]; "
            f"v[v < {first_thru_node}] *= -1; "
            "graph = howfar.Graph.from_edges(u, v, arcs.data, nodes=graph.nodes, directed=True)"
        )


def _with_values(
    edges: Edges, rows: list[list[str]], legend: str, options: ReadOptions, origin: str
) -> Edges:
    """The edges with the weights and the kept values that the options ask for."""
    width = len(rows[0])
    names = _field_names(legend, width)
    options = options.settled(Offer(origin, names[2:]))
    given = not is_auto(options.weight)
    weight = options.weight if given else "length"

    def numbers(field: int, kept_name: str | None = None) -> NDArray[Any]:
        return weight_array([row[field] for row in rows], edges.location, kept_name)

    weight_field = None
    if weight is not None:
        remedy = "Name one with weight= (--weight), or count hops with weight=None (--unweighted)"
        weight_field = _field(names, width, weight, origin, "take weights from", remedy)
        key = names[weight_field] if weight_field < len(names) else str(weight_field)
        edges = edges._replace(weights=numbers(weight_field))
        edges = edges.with_provenance(weight=WeightSource(WeightKind.ATTRIBUTE, key, given=given))
    kept_fields = {
        str(key): _field(names, width, key, origin, "keep", "Name one with keep= (--keep)")
        for key in options.keep or ()
    }
    return edges._replace(
        kept={name: numbers(field, name) for name, field in kept_fields.items()},
        kept_weight=name_of_weight(kept_fields, weight_field),
    )


def _fields(links: list[str], legend: str) -> list[list[str]]:
    """The fields of each link. Two tabs enclose an empty field only if that makes the rows fit."""
    words = [link.split() for link in links]
    cells = [
        [cell.strip() for cell in link.rstrip(" ").removesuffix("\t").split("\t")] for link in links
    ]
    widths = {*map(len, cells)}
    legend_width = len(legend.strip(" \t;").split("\t"))
    most_words = max(map(len, words), default=0)
    fits = widths in ({legend_width}, {most_words})
    return cells if fits and not any(" " in cell for row in cells for cell in row) else words


def _field_names(legend: str, width: int) -> list[str]:
    """Those of the legend, or the standard ones if it does not fit the rows."""
    legend = re.sub(r"\([^()]*\)", "", legend).strip(" \t;")  # Units.
    for names in ([name.strip() for name in legend.split("\t")], legend.split()):
        if len(names) == width:
            return names
    return _STANDARD.split()[:width]


def _field(names: list[str], width: int, key: Any, origin: str, use: str, remedy: str) -> int:
    """The number of the field that `key` asks for. `use` and `remedy` go into the error."""
    wanted = squashed(str(key))
    # A legend that has the length elsewhere does not follow the standard order.
    moved = "length" in map(squashed, names[:3] + names[4:])
    standard_names = [] if moved else _STANDARD.split()[:width]
    numbers = [str(field) for field in range(width)]
    for choices in (names, standard_names, numbers):
        keys = list(map(squashed, choices))
        if wanted in keys[2:]:
            return keys.index(wanted, 2)
    raise GraphError(
        f"{origin}: there is no field {key!r} to {use}; the choices are "
        f"{', '.join(map(repr, names[2:]))}. {remedy}"
    )
