"""Networks of Transportation Networks for Research: lines `<ITEM> value`, then one link per line.

Links are arcs, and each ends in a semicolon. `~` starts a comment, and the last one above the links
usually names their fields.
"""

import re
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges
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


def recognises(opened: Source) -> bool:
    """Whether it has the items of the header."""
    return bool(_MARK.search(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The links of a TNTP network."""
    items: dict[str, str] = {}
    texts: list[str] = []
    lines: list[int] = []
    legend = ""
    for block in line_blocks(opened.name, opened.pieces()):
        for line, text in enumerate(map(str.strip, block.data.decode().split("\n")), block.line):
            if item := _ITEM.match(text):
                items[squashed(item[1])] = item[2]
            elif text.startswith("~"):
                legend = legend if texts else text[1:]
            elif (link := text.partition("~")[0].replace(";", " ")).strip():
                texts.append(link)
                lines.append(line)
    rows = _fields(texts, legend)

    sizes = header_numbers([items.get(key, "") for key in ("numberofnodes", "numberoflinks")])
    if sizes is None:
        raise GraphError(
            f"{opened.name} does not give <NUMBER OF NODES> and <NUMBER OF LINKS>, so it is not a "
            "TNTP network. Of a set of TNTP files, read the one that ends in _net.tntp"
        )
    size, promised = sizes
    check_declared_size(size, promised, opened.name)
    check_count(opened.name, len(rows), promised, "links")
    for line, row in zip(lines, rows, strict=True):
        pair = header_numbers(row[:2]) or []
        if len(row) != len(rows[0]) or len(pair) < 2 or max(pair) >= 10**18:
            raise GraphError(
                f"{opened.where(line)}: the line is damaged or cut off; expected two nodes and as "
                f"many fields as the first link has: {' '.join(row)!r:.80}"
            )
    zones = header_numbers([items.get("firstthrunode", "1")])
    if zones and zones[0] > 1:
        warn(
            f"{opened.name}: FIRST THRU NODE is {zones[0]}, so the model's routes do not pass "
            "through the zones below it. howfar's do, which can make many distances too short. To "
            "prevent that, read the graph with directed=True, give each zone z a second node -z "
            "for arrivals, and ask for distances to -z: arcs = graph.to_scipy().tocoo(); "
            "u, v = graph.nodes[arcs.row], graph.nodes[arcs.col]; "
            f"v[v < {zones[0]}] *= -1; "
            "graph = howfar.Graph.from_edges(u, v, arcs.data, nodes=graph.nodes, directed=True)"
        )

    def where(record: int) -> str:
        return opened.where(lines[record])

    ends = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)
    # A few networks keep the ids of the map that they came from.
    numbered = not rows or (ends.min() >= 1 and ends.max() <= size)
    listed = number_nodes(ends[:, 0], ends[:, 1], np.arange(1, size + 1) if numbered else None)
    edges = Edges(*listed, None, arcs=True, where=where, provenance=Provenance("TNTP"))
    if not rows:
        return edges
    names = _field_names(legend, len(rows[0]))
    options = options.settled(Offer(opened.name, names[2:]))
    weight = "length" if is_auto(options.weight) else options.weight
    at = None
    if weight is not None:
        remedy = "Name one with weight= (--weight), or count hops with weight=None (--unweighted)"
        at = _field(names, len(rows[0]), weight, opened.name, "take weights from", remedy)
        name = names[at] if at < len(names) else str(at)
        source = WeightSource(WeightKind.ATTRIBUTE, name, given=not is_auto(options.weight))
        edges = edges._replace(weights=weight_array([row[at] for row in rows], where))
        edges = edges.with_provenance(weight=source)
    remedy = "Name one with keep= (--keep)"
    fields = {
        str(key): _field(names, len(rows[0]), key, opened.name, "keep", remedy)
        for key in options.keep or ()
    }
    kept = {name: weight_array([row[i] for row in rows], where, name) for name, i in fields.items()}
    return edges._replace(kept=kept, kept_weight=name_of_weight(fields, at))


def _fields(links: list[str], legend: str) -> list[list[str]]:
    """The fields of each link. Two tabs enclose an empty field only if that makes the rows fit."""
    words = [link.split() for link in links]
    cells = [
        [cell.strip() for cell in link.rstrip(" ").removesuffix("\t").split("\t")] for link in links
    ]
    widths = {*map(len, cells)}
    named = len(legend.strip(" \t;").split("\t"))
    fits = widths in ({named}, {max(map(len, words), default=0)})
    return cells if fits and not any(" " in cell for row in cells for cell in row) else words


def _field_names(legend: str, width: int) -> list[str]:
    """Those of the legend, or the standard ones if it does not fit the rows."""
    legend = re.sub(r"\([^()]*\)", "", legend).strip(" \t;")  # Units.
    spellings = ([name.strip() for name in legend.split("\t")], legend.split())
    return next((each for each in spellings if len(each) == width), _STANDARD.split()[:width])


def _field(names: list[str], width: int, key: Any, origin: str, use: str, remedy: str) -> int:
    """The position of the field that `key` asks for. `use` and `remedy` go into the error."""
    wanted = squashed(str(key))
    # A legend that has the length elsewhere does not follow the standard order.
    moved = "length" in map(squashed, names[:3] + names[4:])
    for choices in (names, [] if moved else _STANDARD.split()[:width], map(str, range(width))):
        keys = list(map(squashed, choices))
        if wanted in keys[2:]:
            return keys.index(wanted, 2)
    raise GraphError(
        f"{origin}: there is no field {key!r} to {use}; the choices are "
        f"{', '.join(map(repr, names[2:]))}. {remedy}"
    )
