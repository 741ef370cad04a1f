"""An extension of Griffe, which reads the docstrings for the API reference."""

import pkgutil

import griffe


class ShowValues(griffe.Extension):
    """A default that is the name of a private constant appears as its value."""

    def on_function(self, *, func, **_):
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                path = parameter.default.canonical_path
                if path.startswith("howfar."):
                    parameter.default = repr(pkgutil.resolve_name(path))
