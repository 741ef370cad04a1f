"""The weights and the kept values of edges that have named attributes or columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.provenance import WeightKind, WeightSource
from howfar.graph.weights import (
    choices,
    choose_weight,
    holds_numbers,
    is_auto,
    matching,
    weight_array,
)
from howfar.readers.options import Offer, ReadOptions

_ATTRIBUTE = "edge attribute"


def with_attributes(
    edges: Edges,
    attributes: Iterable[Any],
    values: Callable[[Any], Sequence[Any]],
    options: ReadOptions,
    where: Where,
    origin: str | None = None,
) -> Edges:
    """The edges with their numbers. `values(attribute)` has a value or None for each edge."""
    if not len(edges.sources):
        empty = weight_array([], where)
        return edges._replace(kept=dict.fromkeys(map(str, options.keep or ()), empty))

    def is_numeric(name: Any) -> bool:
        return holds_numbers([each for each in values(name) if each is not None])

    names = list(attributes)
    given = not is_auto(options.weight)
    options = options.settled(Offer(origin, names, is_numeric))
    weight = choose_weight(
        names, options.weight, is_numeric=is_numeric, kind=_ATTRIBUTE, origin=origin
    )
    kept = {str(key): find_kept(names, key, _ATTRIBUTE, origin) for key in options.keep or ()}
    if weight is not None:
        source = WeightSource(WeightKind.ATTRIBUTE, str(weight), given=given)
        edges = edges.with_provenance(weight=source)
    return edges._replace(
        weights=None if weight is None else weight_array(values(weight), where),
        kept={name: weight_array(values(key), where, name) for name, key in kept.items()},
        kept_weight=name_of_weight(kept, weight),
    )


def with_dicts(
    edges: Edges,
    dicts: Sequence[Mapping[Any, Any]],
    options: ReadOptions,
    where: Where,
    origin: str | None = None,
) -> Edges:
    """`with_attributes`, given a dict for each edge."""
    if options.weight is None and not options.keep:
        return edges
    used = {name: None for edge in dicts for name, value in edge.items() if value is not None}
    return with_attributes(
        edges, used, lambda key: [edge.get(key) for edge in dicts], options, where, origin
    )


def find_kept(names: list[Any], wanted: Any, kind: str, origin: str | None) -> Any:
    """The one of `names` that an item of `keep` asks for."""
    if len(found := matching(names, wanted)) == 1:
        return found[0]
    fault = f"more than one {kind} is called" if found else f"there is no {kind}"
    prefix = f"{origin}: " if origin else ""
    raise GraphError(f"{prefix}{fault} {wanted!r} for keep= (--keep); {choices(names, kind)}")


def name_of_weight(kept: Mapping[str, Any], weight: Any) -> str | None:
    """`Edges.kept_weight`, given the column or attribute of each kept name and of the weight."""
    return next((name for name, key in kept.items() if key == weight), None)


def refuse_keep(options: ReadOptions, subject: str) -> None:
    """For input that has at most one value per edge."""
    if options.keep:
        raise GraphError(
            f"keep= does not apply: {subject} has no named columns or attributes. Give the values "
            "to Graph.from_edges(sources, targets, weights, keep={name: values})"
        )
