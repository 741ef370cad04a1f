"""The disk cache of compiled kernels.

Numba's own cache has three faults that matter here. It misses an edit to a callee in another file.
It numbers its data files from a shared list, so two processes that compile at once can end up
loading each other's code. And it refuses to define a function when no folder is writable. This one
names each file after a hash of everything that the code depends on, and does without a folder.
So if a release of Numba has no place for it, kernels compile in every run rather than use Numba's.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
import warnings
from pathlib import Path
from typing import Any

import numba

from howfar.runtime import notices
from howfar.runtime.support import CHANGED, INSTALL


def attach_cache(dispatcher: Any) -> None:
    """Give a Numba dispatcher the disk cache, or warn that it has no place for one."""
    try:
        place = _attribute_with(dispatcher, "load_overload")
        setattr(dispatcher, place, _Cache(dispatcher.py_func))
    except CHANGED:
        _warn_of_unknown_cache()


class _Cache:
    """What a dispatcher asks of its cache: to load and to save one overload."""

    def __init__(self, function: Any) -> None:
        self._function = function
        # Taken at import: by the first call, an upgrade may have replaced the files.
        self._sources = _source_digest(function.__module__)

    @functools.cached_property
    def _numba(self) -> Any:
        """Numba's means to find a writable folder and to serialise code, or None without one."""
        twin = numba.njit(self._function)
        try:
            twin.enable_caching()
        except RuntimeError:
            return None
        return getattr(twin, _attribute_with(twin, "load_overload")) if self._sources else None

    @property
    def _serialiser(self) -> Any:
        return getattr(self._numba, _attribute_with(self._numba, "rebuild"))

    @property
    def cache_path(self) -> str | None:
        return self._numba and self._numba.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if self._numba is not None:
                stored = self._path(signature, context.codegen()).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    numba.core.runtime.rtsys.initialize(context)
                    return self._serialiser.rebuild(context, pickle.loads(stored[32:]))
        except OSError:
            pass  # A missing or damaged file only means compiling again.
        except CHANGED:
            _warn_of_unknown_cache()
            return None
        notices.compiling(kept=self._numba is not None)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        notices.compiled()
        try:
            if self._numba is None or not self._serialiser.check_cachable(result):
                return
            payload = numba.core.serialize.dumps(self._serialiser.reduce(result))
            path = self._path(signature, result.codegen)
        except CHANGED:
            _warn_of_unknown_cache()
            return
        partial = path.with_name(f"{uuid.uuid4().hex}.tmp")
        name, sources = path.name.split("-")[:2]
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(partial, path)
            for other in path.parent.glob(f"{name}-*.nbc"):
                if other.name.split("-")[1] != sources:
                    other.unlink()
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()

    def flush(self) -> None:
        """Nothing to forget: a stale file is never found."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        module = self._function.__module__
        target = (
            [str(argument) for argument in signature],
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.implementation.cache_tag,
        )
        name = f"{module.rpartition('.')[2]}.{self._function.__name__}"
        digest = hashlib.sha256(repr(target).encode()).hexdigest()[:24]
        return Path(self._numba.cache_path, f"{name}-{self._sources}-{digest}.nbc")


def _attribute_with(owner: Any, method: str) -> str:
    """The name of the attribute that has this method. Numba's own name for it is private."""
    for name, value in vars(owner).items():
        if hasattr(value, method):
            return name
    raise AttributeError(f"nothing in {type(owner).__name__} has the method {method}")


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
