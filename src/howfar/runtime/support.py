"""Which releases of Numba are known to work, and what to say when another does not."""

import contextlib
from collections.abc import Iterator

import numba

from howfar.errors import DependencyError

_OLDEST = (0, 61)
_NEWEST = (0, 68)

INSTALL = f"pip install 'numba>={_OLDEST[0]}.{_OLDEST[1]},<{_NEWEST[0]}.{_NEWEST[1] + 1}'"
"""The command that gets a Numba that is known to work."""

CHANGED = (AttributeError, ImportError, KeyError, NameError, TypeError)
"""The errors raised if something inside Numba has been renamed, moved or changed."""


class UnsupportedNumbaError(DependencyError):
    """Something is missing from Numba that the kernels cannot do without."""


@contextlib.contextmanager
def essential() -> Iterator[None]:
    """Raise a one-line error about Numba if its release may be why the block fails."""
    try:
        yield
    except (UnsupportedNumbaError, MemoryError):
        raise
    except Exception as error:
        # On a known release, a kernel that does not compile is at fault itself.
        if not isinstance(error, CHANGED) and numba.version_info.short <= _NEWEST:
            raise
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        message = f"howfar does not work with Numba {numba.__version__} ({cause}); {INSTALL}"
        raise UnsupportedNumbaError(message, name="numba") from error
