"""What the user says about the input."""

from typing import Any, NamedTuple


class Request(NamedTuple):
    """The options of `read_graph` that a reader has to know."""

    format: str | None = None
    source: Any = None
    target: Any = None
    weight: Any = "auto"
    directed: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
