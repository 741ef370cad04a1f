"""Names of any other sort: floats, tuples, very large integers, or several kinds at once.

Each is stored as JSON, whose syntax tags the type, with arrays for tuples. They follow Python's
equality, so each is filed under a key in which 1, 1.0 and True are written alike.
"""

import ast
import json
import numbers
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.names.reading import EXACT_FLOATS, plain_value, unwrapped
from howfar.names.store import Arrays
from howfar.names.text import BytesStore

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
_NUMBER = re.compile(r"-?(?:(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?|inf)")
_LONGEST_TYPED = 10_000


class MixedStore(BytesStore):
    """Names that are numbers, text, or tuples of those and None."""

    @staticmethod
    def encode(names: list[Any]) -> tuple[dict[str, Any], Arrays]:
        """The meta and the arrays for the names at positions 0, 1, 2 and so on."""
        stored = []
        keys = []
        for name in names:
            try:
                if name is None:
                    raise TypeError
                stored.append(_serialised(name, plain_value))
                keys.append(_serialised(name, _canonical))
            except (TypeError, ValueError, RecursionError):
                raise GraphError(
                    f"a node label of type {type(name).__name__} cannot be stored in an index "
                    f"({_shown(name)}); relabel the nodes with numbers other than NaN, text, "
                    "or tuples of those"
                ) from None
        return BytesStore.pack(stored, keys)

    def position(self, name: Any) -> int:
        name = unwrapped(name)
        position = self._find(name)
        if position < 0 and isinstance(name, str) and (typed := _typed(name)) is not None:
            return self._find(typed)
        return position

    def _find(self, name: Any) -> int:
        try:
            wanted = _converted(name, _canonical)
            if (known := self._remembered.get(wanted)) is not None:
                return known
            for position, stored in self._candidates(_serialised(wanted, plain_value)):
                if self._decode(stored) == wanted:
                    return self._remember(wanted, position)
        except (TypeError, ValueError, ArithmeticError, RecursionError):
            pass
        return -1

    def _decode(self, stored: memoryview) -> Any:
        try:
            return _with_tuples(json.loads(super()._decode(stored)))
        except RecursionError:
            raise ValueError("nested too deeply") from None


def _canonical(value: Any) -> Any:
    """One plain value for all those that equal each other."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, Decimal | numbers.Rational) and not isinstance(value, int | np.generic):
        if float(value) != value:
            raise TypeError
        value = float(value)
    value = plain_value(value)
    is_whole = isinstance(value, bool) or (isinstance(value, float) and value.is_integer())
    return int(value) if is_whole else value


def _converted(name: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(name, tuple):
        return tuple([_converted(part, convert) for part in name])
    return convert(name)


def _serialised(name: Any, convert: Callable[[Any], Any]) -> bytes:
    return _to_json(_converted(name, convert)).encode("utf-8", "surrogatepass")


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError("not a name")
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _typed(text: str) -> Any:
    """The number or tuple that a person means by text such as "5" or "(0, 1)", or else None."""
    if len(text) > _LONGEST_TYPED:
        return None
    try:
        if match := _NUMBER.fullmatch(text):
            digits, fraction, exponent = match.groups()
            if digits and not fraction and not exponent:
                return int(text)
            number = float(text)
            return number if abs(number) < EXACT_FLOATS or repr(number) == text else None
        value = ast.literal_eval(text) if "," in text or text == "()" else None
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
    return value if isinstance(value, tuple) else None


def _shown(name: Any) -> str:
    try:
        return repr(name)[:80]
    except (ValueError, RecursionError):
        return "it is too large to print"
