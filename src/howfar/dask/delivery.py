"""Getting an index to each Dask worker once, whether or not the worker can see its file.

Tasks carry only a `Ticket`. The scheduler keeps the file in its `Depot`: it opens the path if it
can, and otherwise the client uploads it. A worker's first task maps the path if the right file
is there, and otherwise fetches a copy from the depot. Because workers ask for the index, one that
joins or restarts later needs nothing special, and no task is drawn towards the worker that had the
index first, as it would be if the index were a key in the task graph.
"""

import contextlib
import dataclasses
import os
import tempfile
import threading
from typing import IO, TYPE_CHECKING, Any

from distributed import SchedulerPlugin, get_client, get_worker

import howfar
from howfar.errors import IndexFileError
from howfar.index.file import Header, parse_header
from howfar.runtime.atomic import require_disk_space

if TYPE_CHECKING:
    from howfar.oracle import Oracle

_PIECE = 1 << 24
_MOST_OPEN = 4

_opened: dict[str, "Oracle"] = {}
_opening = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Ticket:
    """Which index a task needs, and where to look first."""

    path: str
    digest: str
    nbytes: int
    owner: object = dataclasses.field(default=None, compare=False, repr=False)
    """Whatever keeps a temporary file in being. It stays in the process that made the ticket."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Ticket, (self.path, self.digest, self.nbytes)

    def __dask_tokenize__(self) -> tuple[str, str]:
        return self.path, self.digest


def header_at(path: str) -> Header | None:
    """The header of the index at a path, or None if this process finds none there."""
    try:
        with open(path, "rb") as file:
            return parse_header(file, path)
    except (OSError, IndexFileError):
        return None


def deposit(client: Any, ticket: Ticket) -> None:
    """On the client: see to it that the scheduler holds the index while this client lives."""
    client.register_plugin(Depot())
    if client.run_on_scheduler(_at_depot, "adopt", client.id, ticket):
        return
    with open(ticket.path, "rb") as file:
        if parse_header(file, ticket.path).digest != ticket.digest:
            raise IndexFileError(f"{ticket.path} was replaced while it was being sent; try again")
        file.seek(0)
        for start in range(0, ticket.nbytes, _PIECE):
            client.run_on_scheduler(
                _at_depot, "accept", client.id, ticket, start, file.read(_PIECE)
            )


def redeem(ticket: Ticket) -> "Oracle":
    """In a task: the oracle, which this process opens or receives only the first time."""
    with _opening:
        oracle = _opened.pop(ticket.digest, None)
        if oracle is None:
            oracle = _obtain(ticket)
        _opened[ticket.digest] = oracle
        while len(_opened) > _MOST_OPEN:
            del _opened[next(iter(_opened))]
        return oracle


class Depot(SchedulerPlugin):
    """On the scheduler: an open file for each index, until its last client leaves."""

    name = "howfar-depot"
    idempotent = True

    def __init__(self) -> None:
        self._files: dict[str, IO[bytes]] = {}
        self._clients: dict[str, set[str]] = {}
        self._arriving: dict[tuple[str, str], IO[bytes]] = {}

    def adopt(self, client: str, ticket: Ticket) -> bool:
        """Hold the index for a client, if that takes no upload."""
        self._clients.setdefault(client, set()).add(ticket.digest)
        if ticket.digest not in self._files:
            with contextlib.suppress(OSError, IndexFileError), contextlib.ExitStack() as stack:
                file = stack.enter_context(open(ticket.path, "rb"))
                if parse_header(file, ticket.path).digest == ticket.digest:
                    self._files[ticket.digest] = file
                    stack.pop_all()
        return ticket.digest in self._files

    def accept(self, client: str, ticket: Ticket, start: int, piece: bytes) -> None:
        """Take one piece of an upload. The pieces come in order."""
        if ticket.digest in self._files:
            return
        key = client, ticket.digest
        if key not in self._arriving:
            place = os.path.join(tempfile.gettempdir(), "index")
            require_disk_space(place, ticket.nbytes, "the scheduler's copy of the index")
            self._arriving[key] = tempfile.TemporaryFile(prefix="howfar-")  # noqa: SIM115
        self._arriving[key].seek(start)
        self._arriving[key].write(piece)
        if start + len(piece) == ticket.nbytes:
            self._files[ticket.digest] = self._arriving.pop(key)

    def piece(self, digest: str, start: int) -> bytes | None:
        """One piece of an index, or None if it is not held."""
        if (file := self._files.get(digest)) is None:
            return None
        file.seek(start)
        return file.read(_PIECE)

    def remove_client(self, scheduler: Any, client: str) -> None:
        self._clients.pop(client, None)
        for key in [key for key in self._arriving if key[0] == client]:
            self._arriving.pop(key).close()
        for digest in set(self._files).difference(*self._clients.values()):
            self._files.pop(digest).close()


def _at_depot(action: str, *arguments: Any, dask_scheduler: Any) -> Any:
    depot = dask_scheduler.plugins.get(Depot.name)
    return None if depot is None else getattr(depot, action)(*arguments)


def _obtain(ticket: Ticket) -> "Oracle":
    try:
        worker = get_worker()
    except ValueError:
        worker = None
    oracle, action = None, "opened"
    with contextlib.suppress(OSError, IndexFileError):
        oracle = _load(ticket.path, ticket, verify=False)
    if oracle is None and worker is not None:
        oracle, action = _receive(ticket, worker.local_directory), "received"
    if oracle is None:
        raise IndexFileError(
            f"the index at {ticket.path} is missing or has been replaced, and no scheduler holds a "
            "copy; connect the Client before you call howfar.dask.distances, or put the file where "
            "every worker can read it"
        )
    if worker is not None:
        worker.log_event("howfar", {"action": action, "digest": ticket.digest, "pid": os.getpid()})
    return oracle


def _load(path: str, ticket: Ticket, *, verify: bool) -> "Oracle | None":
    oracle = howfar.load(path, verify=verify)
    return oracle if oracle._origin and oracle._origin[1] == ticket.digest else None


def _receive(ticket: Ticket, folder: str) -> "Oracle | None":
    path = os.path.join(folder, f"{ticket.digest[:32]}.howfar")
    require_disk_space(path, ticket.nbytes, "the worker's copy of the index")
    client = get_client()
    try:
        with open(path, "wb") as file:
            for start in range(0, ticket.nbytes, _PIECE):
                piece = client.run_on_scheduler(_at_depot, "piece", ticket.digest, start)
                if piece is None:
                    return None
                file.write(piece)
        return _load(path, ticket, verify=True)
    finally:
        # The mapping keeps the content, and the space comes back however the worker ends.
        with contextlib.suppress(OSError):
            os.unlink(path)
