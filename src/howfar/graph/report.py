"""What was read, and what cleaning did to it. This module alone puts those facts into words."""

import inspect
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from howfar.graph.provenance import (
    COORDINATE_UNIT,
    CoordinateSource,
    DirectionKind,
    DirectionSource,
    Joins,
    LineVertices,
    NodeColumns,
    Pieces,
    Provenance,
    Streets,
    WeightKind,
    WeightSource,
)


@dataclass(frozen=True)
class Report:
    """The summary of its input that `howfar build` prints. It is part of a pickled `Graph`."""

    provenance: Provenance = field(default_factory=Provenance)
    """Its `weight` is None exactly if hops are counted."""
    records: int = 0
    """Edges or arcs as the input lists them."""
    loops: int = 0
    merged: int = 0
    """Records that repeat another. The reverse of an arc is not a repeat."""
    symmetrized: int = 0
    """Edges that ran one way only, or whose two directions differed in length."""
    directed: bool = False
    kept: tuple[str, ...] = ()
    has_arcs: bool = False
    """Whether any record was read as running one way."""

    def with_provenance(self, **facts: Any) -> "Report":
        """The same report, with these fields of its provenance replaced."""
        return replace(self, provenance=self.provenance._replace(**facts))

    def lines(self, without_weight: str = "distances count hops", advise: bool = True) -> list[str]:
        """One line of text for each fact, leaving out what did not happen.

        `without_weight` says what follows if the input has no weights. With `advise`, the line on
        direction names the option for the other way to read a table.
        """
        weight = self.provenance.weight
        read = f"read {counted(self.records, 'record')}"
        if self.provenance.format:
            read += f" ({self.provenance.format})"
        lines = [read]
        if weight is None:
            lines.append(f"weight: none, so {without_weight}")
        else:
            lines.append(f"weight: {describe_weight(weight)}")
        if self.kept:
            lines.append(f"kept: {', '.join(map(repr, self.kept))}")
        if self.loops:
            lines.append(f"dropped {counted(self.loops, 'self loop')}")
        if self.merged:
            noun = "parallel arc" if self.directed else "parallel edge"
            rule = "" if weight is None else ", keeping the shortest"
            lines.append(f"merged {counted(self.merged, noun)}{rule}")
        if self.symmetrized:
            lines.append(f"symmetrized {counted(self.symmetrized, 'arc')} with no equal reverse")
        return [*lines, *_provenance_lines(self.provenance, self._direction_of_rows(advise))]

    def _direction_of_rows(self, advise: bool) -> str | None:
        """A table need not say which way its rows run, so its report always does."""
        source = self.provenance.direction
        if self.provenance.nodes is None:
            return None if source is None else _describe_direction(source)
        row = "line" if self.provenance.has_vertex_nodes else "row"
        if not self.directed:
            reading = f"every {row} runs both ways"
            if source:
                reading = f"{_describe_direction(source)}, but {reading}"
            option = "pass --directed (directed=True) for one-way arcs"
        elif source:
            reading = _describe_direction(source)
            option = "pass --symmetrize instead of --directed for both ways throughout"
        elif self.has_arcs:
            way = "as it is drawn" if row == "line" else "from its source to its target"
            reading = f"every {row} runs one way, {way}"
            option = "pass --symmetrize instead of --directed for both ways"
        else:
            return "every row runs both ways, as the file declares"
        return f"{reading}; {option}" if advise else reading

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "provenance" not in state:
            state = _upgraded(state)
        vars(self).update(state)


def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of a report that was pickled with text instead of a `Provenance`.

    The facts that decide anything are recovered. The notes, which were only printed, are dropped.
    """
    state = dict(state)
    state.pop("notes", None)
    provenance = Provenance(state.pop("format"))
    if provenance.format == "OpenStreetMap":
        provenance = provenance._replace(streets=Streets(mode="unknown"))
    if state.pop("vertices", False):
        provenance = provenance._replace(nodes=LineVertices(num_lines=0))
    weight = state.pop("weight")
    if weight is not None:
        if column := re.fullmatch(r"column '([^'\\]*)'", weight):
            source = WeightSource(WeightKind.COLUMN, column[1])
        else:
            source = WeightSource(WeightKind.ATTRIBUTE, weight)  # It is described by its text.
        provenance = provenance._replace(weight=source)
    return state | {"provenance": provenance}


def _provenance_lines(provenance: Provenance, direction: str | None) -> Iterator[str]:
    if provenance.archive_member:
        yield f"file: {provenance.archive_member} in the archive"
    if provenance.layer:
        yield f"layer: {provenance.layer}"
    if provenance.streets:
        yield from _street_lines(provenance.streets)
    if provenance.nodes:
        yield f"nodes: {_describe_nodes(provenance.nodes)}"
    for title in provenance.titles:
        yield f"skipped line {title.line} as a title: {title.text!r:.60}"
    if provenance.relations > 1:
        yield f"joined {counted(provenance.relations, 'relation')} into one graph"
    if direction:
        yield f"direction: {direction}"
    if provenance.joins:
        yield f"tolerance: {_describe_joins(provenance.joins)}"
    if provenance.pieces and provenance.pieces.num_pieces > 1:
        yield describe_pieces(provenance.pieces)
    if provenance.coordinates:
        yield f"coordinates: {_describe_coordinates(provenance.coordinates)}"


def describe_weight(weight: WeightSource) -> str:
    """Such as "column 'km'" or "the length of the lines, in metres"."""
    match weight.kind:
        case WeightKind.COLUMN if weight.reverse_key is not None:
            return f"column {weight.key!r}, and {weight.reverse_key!r} for the reverse direction"
        case WeightKind.COLUMN:
            return f"column {weight.key!r}"
        case WeightKind.ATTRIBUTE:
            return str(weight.key)
        case WeightKind.GEOMETRY:
            return f"the length of the lines, in {_describe_unit(weight.unit)}"
        case WeightKind.STREETS:
            return f"{weight.key}, in {_describe_unit(weight.unit)}"
        case WeightKind.FORMAT:
            return str(weight.term)
        case WeightKind.VALUES:
            return "as given"


def describe_pieces(pieces: Pieces) -> str:
    """A clause on a network of lines that is not connected."""
    return (
        f"the lines fall into {pieces.num_pieces:,} pieces, and the largest has "
        f"{pieces.largest_share:.0%} of the nodes"
    )


def coordinates_origin(source: CoordinateSource) -> str:
    """Such as "the input" or "nodes.csv, by id"."""
    if source.node_table is None:
        return "the input"
    return f"{source.node_table}, by {source.node_column}"


def _describe_unit(unit: str | None) -> str:
    if unit in (None, COORDINATE_UNIT):
        return "the units of the coordinates"
    return f"{unit}s" if unit in ("metre", "second") else f"units of one {unit}"


def _street_lines(streets: Streets) -> Iterator[str]:
    yield f"streets: {_describe_streets(streets)}"
    if streets.posted_share is not None and not streets.typical:
        yield (
            "hint: real trips take longer than at these speeds; for a closer model, pass "
            "--speeds typical (speeds='typical')"
        )
    if streets.overridden:
        yield f"speeds: as given for {', '.join(streets.overridden)}"
    if streets.barriers:
        yield f"dropped the segments at {counted(streets.barriers, 'barrier')}"
    if streets.gaps:
        yield f"left {counted(streets.gaps, 'gap')} where nodes of a way are missing from the file"


def _describe_streets(streets: Streets) -> str:
    if streets.typical:
        return f"{streets.mode}, at typical speeds, with delays but no congestion"
    if streets.speed is not None:
        return f"{streets.mode}, at {streets.speed:g} km/h"
    if streets.posted_share is not None:
        return (
            f"{streets.mode}, at the speed limit on {streets.posted_share:.0%} of the segments, "
            "and else by road class"
        )
    return streets.mode


def _describe_nodes(nodes: NodeColumns | LineVertices) -> str:
    if isinstance(nodes, LineVertices):
        return (
            f"the vertices of {counted(nodes.num_lines, 'line')}, cut into a row for each segment "
            "and joined wherever they share a vertex"
        )
    columns = f"columns {nodes.source!r} and {nodes.target!r}"
    if nodes.headless:
        return f"{columns}, with no header"
    if nodes.header_line is not None:
        return f"{columns} of the header on line {nodes.header_line}"
    return columns


def _describe_joins(joins: Joins) -> str:
    text = f"closed {counted(joins.num_gaps, 'gap')} within {joins.tolerance:g}"
    return f"{text}, and moved no end by more than {joins.farthest_move:.3g}"


def _describe_direction(direction: DirectionSource) -> str:
    match direction.kind:
        case DirectionKind.COLUMN:
            origin = f"column {direction.key!r}"
        case DirectionKind.RELATIONS:
            origin = "the relations"
        case DirectionKind.TAGS:
            origin = "the tags of the ways"
    counts = direction.counts
    parts = [
        f"{counted(counts.forward, 'row')} forward",
        f"{counts.backward:,} backward",
        f"{counts.both:,} both ways",
    ]
    if counts.closed:
        parts.append(f"{counts.closed:,} closed")
    text = f"{origin} ({', '.join(parts)})"
    if direction.row_per_arc:
        text += "; the table has a row for each arc"
    return text


def _describe_coordinates(source: CoordinateSource) -> str:
    if source.fault is not None:
        return f"not kept. {source.fault}"
    kind = "longitude and latitude" if source.geographic else "planar"
    return f"{kind} ({source.crs or 'no CRS':.60}), from {coordinates_origin(source)}"


def counted(number: int, noun: str) -> str:
    """Such as "1 edge" or "2,500 edges"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn(message: str) -> None:
    """Warn of a choice that the user may not expect, in the name of the user's own call."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("howfar."):
        level += 1
        frame = frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
