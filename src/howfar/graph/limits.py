"""The largest graph that howfar takes."""

from howfar.errors import GraphError

MAX_NODES = 2**31 - 1
MAX_RECORDS = 2**32 - 1
MAX_UNLISTED_NODES = 2**25
MAX_INTEGER_WEIGHT = 2**53
MAX_REAL_WEIGHT = 1e300


def check_size(nodes: int, records: int, subject: str = "the graph has") -> None:
    """Refuse a size past the limits. `subject` begins the message."""
    if nodes > MAX_NODES:
        raise GraphError(f"{subject} {nodes:,} nodes, and the limit is {MAX_NODES:,}")
    if records > MAX_RECORDS:
        raise GraphError(f"{subject} {records:,} edges, and the limit is {MAX_RECORDS:,}")


def check_declared_size(nodes: int, records: int, location: str) -> None:
    """Refuse a header whose sizes no real file has, before anything is set aside for them."""
    check_size(nodes, records, f"{location}: the header claims")
    if nodes - 2 * records > MAX_UNLISTED_NODES:
        raise GraphError(
            f"{location}: the header claims {nodes:,} nodes for {records:,} edges, and the limit "
            f"on nodes that no edge can touch is {MAX_UNLISTED_NODES:,}. Correct the header; if "
            "the ids are sparse, remove it and read the file as an edge list"
        )
    if not nodes:
        raise GraphError(f"{location}: the graph has no nodes")
