"""Which columns of a file of changes hold the new lengths and the kept values."""

from typing import Any

from howfar.errors import GraphError
from howfar.graph.report import warn
from howfar.graph.weights import choices, choose_weight, is_auto, matching, may_be_weight
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.tables.conventions import reverse_names
from howfar.readers.tables.vocabulary import is_cost, squashed


def choose_columns(
    options: ReadOptions, offer: Offer, *, kept_weight: str | None, hops: bool
) -> ReadOptions:
    """The options with a weight and kept values that the file has. This is `ReadOptions.choose`.

    `options.keep` holds the names that the index keeps, of which `kept_weight` is also its weight.
    `hops` tells whether the index counts hops.
    """
    kept = options.keep or ()
    offered = [name for name in kept if matching(offer.names, name)]
    # A column that holds the weights by its column number may still bear a kept name.
    usual_is_kept = any(may_be_weight(offer.usual_weight_name, name) for name in kept)

    if not is_auto(options.weight):
        weight = options.weight
    elif offer.usual_weight is not None and not usual_is_kept:
        weight = offer.usual_weight
    elif kept_weight in offered:
        weight = kept_weight
    else:
        weight = _weight_by_name(offer, offered, hops)
    keep = tuple(name for name in offered if name != kept_weight)
    return options._replace(weight=weight, keep=keep)


def _weight_by_name(offer: Offer, kept: list[str], hops: bool) -> Any:
    """The column that is called like a weight, or None if there are no lengths.

    A name that the index keeps beside its weight is never taken, or metres could replace seconds.
    """
    free = [name for name in offer.names if not any(may_be_weight(name, each) for each in kept)]
    weight = choose_weight(free, "auto", is_numeric=lambda _: False, origin=offer.origin)

    twins = {twin for name in (weight, *kept) for twin in reverse_names(squashed(str(name)))}
    unused = [name for name in free if name != weight and squashed(str(name)) not in twins]
    candidates = [name for name in unused if _may_hold_lengths(offer, name)]
    if weight is None and candidates:
        other_way = ", or read no lengths with --unweighted" if kept or hops else ""
        raise GraphError(
            f"{offer.origin}: it is not clear which column holds the new lengths; "
            f"{choices(candidates, 'column')}. Name it with --weight{other_way}"
        )
    rivals = [name for name in candidates if is_cost(str(name))]
    if rivals:
        warn(
            f"{offer.origin}: taking the new lengths from {weight!r}, not from {rivals[0]!r}. "
            "Name the column that matches the index with --weight"
        )
    return weight


def _may_hold_lengths(offer: Offer, name: Any) -> bool:
    removes_edges = any(cell.casefold() in ("inf", "infinity") for cell in offer.sample(name))
    return removes_edges or offer.is_numeric(name)
