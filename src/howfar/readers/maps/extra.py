"""The libraries of the `geo` extra, which are imported only when they are needed."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from howfar.errors import DependencyError

INSTALL = "pip install 'howfar[geo]'"


def is_installed(library: str) -> bool:
    """Whether a library can be imported."""
    try:
        return find_spec(library) is not None
    except (ImportError, ValueError):
        return False


def geo_library(library: str, purpose: str) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return import_module(library)
    except ImportError as error:
        message = f"{purpose} needs the `geo` extra: {INSTALL}"
        raise DependencyError(message, name=error.name) from error
