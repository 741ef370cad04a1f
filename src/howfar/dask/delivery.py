"""Getting an index to each Dask worker once, whether or not the worker can see its file.

Tasks carry only an `IndexAddress`. The scheduler keeps the file in its `SchedulerStore`: it opens
the path if it can, and otherwise the client uploads it. A worker's first task maps the path if the
right file is there, and otherwise fetches a copy from the store. Because workers ask for the index,
one that joins or restarts later needs nothing special, and no task is drawn towards the worker that
had the index first, as it would be if the index were a key in the task graph.
"""

import contextlib
import dataclasses
import os
import secrets
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from distributed import SchedulerPlugin, get_client, get_worker

from howfar.errors import IndexFileError
from howfar.index.file import Envelope, parse_envelope
from howfar.oracle import Oracle, engine_of, load
from howfar.runtime.atomic import require_disk_space

_CHUNK_BYTES = 1 << 24
_MAX_OPEN_INDEXES = 4

_opened: dict[str, Oracle] = {}
"""By digest, with the most recently used last."""
_opened_lock = threading.Lock()


@dataclasses.dataclass(frozen=True)
class IndexAddress:
    """Which index a task needs, and where to look first."""

    path: str
    digest: str
    nbytes: int
    owner: object = dataclasses.field(default=None, compare=False, repr=False)
    """Whatever keeps a temporary file alive. It stays in the process that made the address."""

    def __reduce__(self) -> tuple[Any, ...]:
        return IndexAddress, (self.path, self.digest, self.nbytes)

    def __dask_tokenize__(self) -> tuple[str, str]:
        return self.path, self.digest


def envelope_at(path: str) -> Envelope | None:
    """The envelope of the index at a path, or None if this process finds none there."""
    try:
        with open(path, "rb") as file:
            return parse_envelope(file, path)
    except (OSError, IndexFileError):
        return None


def send_to_scheduler(client: Any, address: IndexAddress) -> None:
    """On the client: have the scheduler hold the index while this client is connected."""
    client.register_plugin(SchedulerStore())
    if client.run_on_scheduler(_call_store, "adopt", client.id, address):
        return
    with open(address.path, "rb") as file:
        if parse_envelope(file, address.path).digest != address.digest:
            raise IndexFileError(f"{address.path} was replaced while it was being sent; try again")
        file.seek(0)
        for start in range(0, address.nbytes, _CHUNK_BYTES):
            client.run_on_scheduler(
                _call_store, "accept", client.id, address, start, file.read(_CHUNK_BYTES)
            )


def oracle_at(address: IndexAddress) -> Oracle:
    """In a task: the oracle, which this process opens or receives only the first time."""
    with _opened_lock:
        oracle = _opened.pop(address.digest, None)
        if oracle is None:
            oracle = _obtain(address)
        _opened[address.digest] = oracle
        while len(_opened) > _MAX_OPEN_INDEXES:
            del _opened[next(iter(_opened))]
        return oracle


class SchedulerStore(SchedulerPlugin):
    """On the scheduler: an open file for each index, until its last client leaves."""

    name = "howfar-store"
    idempotent = True

    def __init__(self) -> None:
        self._files: dict[str, IO[bytes]] = {}
        """Each whole index, by its digest."""
        self._clients: dict[str, set[str]] = {}
        """The digests that each client needs."""
        self._uploads: dict[tuple[str, str], IO[bytes]] = {}
        """The unfinished uploads, by client and digest."""

    def adopt(self, client: str, address: IndexAddress) -> bool:
        """Hold the index for a client, if that needs no upload."""
        self._clients.setdefault(client, set()).add(address.digest)
        if address.digest not in self._files:
            with contextlib.suppress(OSError, IndexFileError), contextlib.ExitStack() as stack:
                file = stack.enter_context(open(address.path, "rb"))
                if parse_envelope(file, address.path).digest == address.digest:
                    self._files[address.digest] = file
                    stack.pop_all()
        return address.digest in self._files

    def accept(self, client: str, address: IndexAddress, start: int, chunk: bytes) -> None:
        """Take one chunk of an upload. The chunks come in order."""
        if address.digest in self._files:
            return
        key = client, address.digest
        if key not in self._uploads:
            path = os.path.join(tempfile.gettempdir(), "index")
            require_disk_space(path, address.nbytes, "the scheduler's copy of the index")
            self._uploads[key] = tempfile.TemporaryFile(prefix="howfar-")  # noqa: SIM115
        self._uploads[key].seek(start)
        self._uploads[key].write(chunk)
        if start + len(chunk) == address.nbytes:
            self._files[address.digest] = self._uploads.pop(key)

    def chunk(self, digest: str, start: int) -> bytes | None:
        """One chunk of an index, or None if it is not held."""
        file = self._files.get(digest)
        if file is None:
            return None
        file.seek(start)
        return file.read(_CHUNK_BYTES)

    def remove_client(self, scheduler: Any, client: str) -> None:
        self._clients.pop(client, None)
        for uploader, digest in list(self._uploads):
            if uploader == client:
                self._uploads.pop((uploader, digest)).close()
        for digest in set(self._files).difference(*self._clients.values()):
            self._files.pop(digest).close()


def _call_store(action: str, *arguments: Any, dask_scheduler: Any) -> Any:
    store = dask_scheduler.plugins.get(SchedulerStore.name)
    return None if store is None else getattr(store, action)(*arguments)


def _obtain(address: IndexAddress) -> Oracle:
    try:
        worker = get_worker()
    except ValueError:
        worker = None

    oracle = None
    action = "opened"
    with contextlib.suppress(OSError, IndexFileError):
        oracle = _load(address.path, address, verify=False)
    if oracle is None and worker is not None:
        oracle = _receive(address, worker.local_directory)
        action = "received"
    if oracle is None:
        raise IndexFileError(
            f"the index at {address.path} is missing or has been replaced, and no scheduler holds "
            "a copy; connect the Client before you call howfar.dask.distances, or put the file "
            "where every worker can read it"
        )
    if worker is not None:
        worker.log_event("howfar", {"action": action, "digest": address.digest, "pid": os.getpid()})
    return oracle


def _load(path: str, address: IndexAddress, *, verify: bool) -> Oracle | None:
    oracle = load(path, verify=verify)
    origin = engine_of(oracle).origin
    return oracle if origin is not None and origin.digest == address.digest else None


def _receive(address: IndexAddress, folder: str) -> Oracle | None:
    # Windows neither deletes nor overwrites a copy while it is mapped, so some may be left.
    for leftover in Path(folder).glob("received-*.howfar"):
        with contextlib.suppress(OSError):
            leftover.unlink()

    path = os.path.join(folder, f"received-{secrets.token_hex(8)}.howfar")
    require_disk_space(path, address.nbytes, "the worker's copy of the index")
    client = get_client()
    try:
        with open(path, "wb") as file:
            for start in range(0, address.nbytes, _CHUNK_BYTES):
                chunk = client.run_on_scheduler(_call_store, "chunk", address.digest, start)
                if chunk is None:
                    return None
                file.write(chunk)
        return _load(path, address, verify=True)
    finally:
        # The mapping keeps the content, and the space comes back however the worker ends.
        with contextlib.suppress(OSError):
            os.unlink(path)
