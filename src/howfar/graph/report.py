"""What was read, and what cleaning did to it."""

import inspect
import warnings
from dataclasses import dataclass


@dataclass(frozen=True)
class Report:
    """The summary of its input that `howfar build` prints."""

    format: str | None = None
    records: int = 0
    """Edges or arcs as the input lists them."""
    weight: str | None = None
    """Where the lengths came from. None if hops are counted."""
    loops: int = 0
    merged: int = 0
    """Records that repeat another. The reverse of an arc is not a repeat."""
    symmetrized: int = 0
    """Edges that ran one way only, or whose two directions differed in length."""
    notes: tuple[str, ...] = ()
    directed: bool = False
    kept: tuple[str, ...] = ()
    vertices: bool = False
    """As in `Edges`."""

    def lines(self) -> list[str]:
        """One line of text for each fact, leaving out what did not happen."""
        lines = [
            f"read {counted(self.records, 'record')}"
            + (f" ({self.format})" if self.format else ""),
            f"weight: {self.weight or 'none, so distances count hops'}",
        ]
        if self.kept:
            lines.append(f"kept: {', '.join(map(repr, self.kept))}")
        if self.loops:
            lines.append(f"dropped {counted(self.loops, 'self loop')}")
        if self.merged:
            noun = "parallel arc" if self.directed else "parallel edge"
            kept = ", keeping the shortest" if self.weight else ""
            lines.append(f"merged {counted(self.merged, noun)}{kept}")
        if self.symmetrized:
            lines.append(f"symmetrized {counted(self.symmetrized, 'arc')} with no equal reverse")
        return [*lines, *self.notes]


def counted(number: int, noun: str) -> str:
    """Such as "1 edge" or "2,500 edges"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn(message: str) -> None:
    """Warn of a choice that the user may not expect, in the name of the user's own call."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("howfar."):
        level = level + 1
        frame = frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
