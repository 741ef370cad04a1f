"""A doubt about an input, and how it reaches the user."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, ParamSpec

from howfar.errors import GraphError
from howfar.graph.report import warn

_Evidence = ParamSpec("_Evidence")


class Doubt(NamedTuple):
    """A sign that an input is not read as its user means it."""

    message: str
    """It says where, what was done, and how to settle the matter."""
    fatal: bool = False
    """Whether the input is refused. If not, the doubt is a warning."""


def diagnose(
    checks: Iterable[Callable[_Evidence, Iterable[Doubt]]],
    *evidence: _Evidence.args,
    **keywords: _Evidence.kwargs,
) -> list[Doubt]:
    """The doubts of these checks, in order. No check runs after a fatal doubt."""
    doubts = []
    for check in checks:
        for doubt in check(*evidence, **keywords):
            doubts.append(doubt)
            if doubt.fatal:
                return doubts
    return doubts


def tell(doubts: Iterable[Doubt]) -> None:
    """Warn of each doubt, or raise `GraphError` for a fatal one."""
    for doubt in doubts:
        if doubt.fatal:
            raise GraphError(doubt.message)
        warn(doubt.message)
