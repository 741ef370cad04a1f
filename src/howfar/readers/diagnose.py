"""The checks that every input gets, whether it is a table, another file or a library's graph."""

from collections.abc import Iterator

from howfar.graph.edges import Edges
from howfar.readers.tables.diagnose.doubts import Doubt, diagnose, tell
from howfar.readers.tables.vocabulary import is_speed


def check_edges(edges: Edges) -> None:
    """Tell the doubts about the records of any reader."""
    tell(diagnose([summed_speeds], edges))


def summed_speeds(edges: Edges) -> Iterator[Doubt]:
    """The weight is called a speed."""
    weight = edges.provenance.weight
    if weight is not None and edges.weights is not None and is_speed(str(weight.key)):
        yield Doubt(
            f"the weight {weight.key!r} is a speed, and a speed is no length: distances will add "
            "up speeds, and favour the slowest edges. Divide each length by its speed, and name "
            "that travel time with weight= (--weight)"
        )
