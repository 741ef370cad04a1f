"""The errors that howfar raises for bad input and for missing libraries."""


class GraphError(ValueError):
    """The input is not a graph that howfar can index as it stands."""

    __module__ = "howfar"


class IndexFileError(ValueError):
    """The file is not a whole index that this release can open."""

    __module__ = "howfar"


class UnknownNodeError(KeyError):
    """A query names a node that is not in the graph."""

    __module__ = "howfar"

    def __str__(self) -> str:
        # KeyError would print the message in quotes.
        return str(self.args[0]) if self.args else ""


class DependencyError(ImportError):
    """A library is missing or unsuitable. The message says what to install."""
