"""The disk cache of compiled kernels.

Numba's own cache has four faults that matter here. It misses an edit to a callee in another file.
It numbers its data files from a shared list, so two processes that compile at once can end up
loading each other's code. It does not read a folder that it cannot write, such as that of a
container image. And it refuses to define a function when no folder is writable. This one names each
file after a hash of everything that the code depends on, and does without a folder. If a release of
Numba offers no way to attach it, kernels compile in every run rather than use Numba's cache.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba

from howfar.runtime import notices
from howfar.runtime.support import CHANGED, INSTALL

# A cached file starts with the SHA-256 of the rest.
_CHECKSUM_BYTES = 32


def attach_cache(dispatcher: Any) -> None:
    """Give a Numba dispatcher the disk cache, or warn that it cannot be attached."""
    # The name of Numba's attribute is private, but its value can be recognised.
    found = [name for name, value in vars(dispatcher).items() if hasattr(value, "load_overload")]
    if found:
        setattr(dispatcher, found[0], _Cache(dispatcher.py_func))
    else:
        _warn_of_unknown_cache()


class _Cache:
    """What a dispatcher asks of its cache: to load and to save one overload."""

    def __init__(self, function: Any) -> None:
        self._function = function
        # Taken at import: by the first call, an upgrade may have replaced the files.
        self._sources = _source_digest(function.__module__)

    @property
    def cache_path(self) -> Path | None:
        """The folder that new code goes to, if there is one."""
        return next(filter(_is_writable, self._folders()), None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            name = self._file_name(signature, context.codegen())
            for folder in self._folders():
                # A missing or damaged file only means compiling again.
                with contextlib.suppress(OSError):
                    stored = (folder / name).read_bytes()
                    checksum = stored[:_CHECKSUM_BYTES]
                    payload = stored[_CHECKSUM_BYTES:]
                    if hashlib.sha256(payload).digest() == checksum:
                        numba.core.runtime.rtsys.initialize(context)
                        return _serialiser().rebuild(context, pickle.loads(payload))
                if _is_writable(folder):
                    break
        except CHANGED:
            _warn_of_unknown_cache()
        else:
            notices.compiling(kept=self.cache_path is not None)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        notices.compiled()
        try:
            folder = self.cache_path
            # A dynamic global is an address in this process.
            if folder is None or result.library.has_dynamic_globals:
                return
            payload = numba.core.serialize.dumps(_serialiser().reduce(result))
            path = folder / self._file_name(signature, result.codegen)
        except CHANGED:
            _warn_of_unknown_cache()
            return
        partial = path.with_name(f"{uuid.uuid4().hex}.tmp")
        name, sources, _ = path.name.split("-")
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(partial, path)
            for other in path.parent.glob(f"{name}-*.nbc"):
                if not other.name.startswith(f"{name}-{sources}-"):
                    other.unlink()
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()

    def flush(self) -> None:
        """Nothing to clear: a stale file is never found."""

    def _file_name(self, signature: Any, codegen: Any) -> str:
        target = (
            [str(argument) for argument in signature],
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.implementation.cache_tag,
        )
        name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}"
        digest = hashlib.sha256(repr(target).encode()).hexdigest()[:24]
        return f"{name}-{self._sources}-{digest}.nbc"

    def _folders(self) -> Iterator[Path]:
        """Where to look, best first. The first that is writable ends the search."""
        if self._sources is None:
            return
        home = Path(str(sys.modules[self._function.__module__].__file__)).absolute().parent
        # Each installation has its own files, or it would delete those of the others.
        own = Path("howfar", f"{home.name}-{hashlib.sha256(bytes(home)).hexdigest()[:16]}")
        if numba.config.CACHE_DIR:
            yield numba.config.CACHE_DIR / own
        yield home / "__pycache__"
        variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
        user = Path(os.environ.get(variable) or os.path.expanduser("~/.cache"))
        if user.is_absolute():
            yield user / own


@functools.cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"{uuid.uuid4().hex}.tmp"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def _serialiser() -> Any:
    """Numba's serialiser of compiled code. Its constructor would only look for a folder."""
    return object.__new__(numba.core.caching.CompileResultCacheImpl)


@functools.cache
def _warn_of_unknown_cache() -> None:
    problem = f"with Numba {numba.__version__}, every run has to compile afresh"
    warnings.warn(f"{problem}; {INSTALL}", stacklevel=1)


@functools.cache
def _source_digest(module: str) -> str | None:
    """A hash of a module's source and of every howfar module that it imports from, if readable."""
    found = {module}
    pending = [module]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            home = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            if isinstance(home, str) and home.startswith("howfar.") and home not in found:
                found.add(home)
                pending.append(home)
    try:
        return hashlib.sha256(b"".join(map(_file_digest, sorted(found)))).hexdigest()[:16]
    except OSError:
        return None


@functools.cache
def _file_digest(module: str) -> bytes:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).digest()
