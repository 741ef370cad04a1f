"""Labels of any other sort: floats, tuples, very large integers, or several kinds at once.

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
from howfar.names.reading import EXACT_FLOATS, unwrapped
from howfar.names.store import Arrays
from howfar.names.text import BytesStore

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
_NUMBER = re.compile(r"-?(?:(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?|inf)")
_LONGEST_TYPED = 10_000


class MixedStore(BytesStore):
    """Labels that are numbers, text, or tuples of those and None."""

    @staticmethod
    def encode(labels: list[Any]) -> tuple[dict[str, Any], Arrays]:
        """The meta and the arrays for the labels at positions 0, 1, 2 and so on."""
        stored, keys = [], []
        for label in labels:
            try:
                if label is None:
                    raise TypeError
                stored.append(_serialised(label, _plain))
                keys.append(_serialised(label, _canonical))
            except (TypeError, ValueError, RecursionError):
                raise GraphError(
                    f"a node label of type {type(label).__name__} cannot be stored in an index "
                    f"({_shown(label)}); relabel the nodes with numbers other than NaN, text, "
                    "or tuples of those"
                ) from None
        return BytesStore.pack(stored, keys)

    def position(self, label: Any) -> int:
        label = unwrapped(label)
        position = self._find(label)
        if position < 0 and isinstance(label, str) and (typed := _typed(label)) is not None:
            return self._find(typed)
        return position

    def _find(self, label: Any) -> int:
        try:
            wanted = _converted(label, _canonical)
            if (known := self._remembered.get(wanted)) is not None:
                return known
            for position, stored in self._candidates(_serialised(wanted, _plain)):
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


def _plain(value: Any) -> Any:
    """A value that is no tuple as the built-in type that it stands for, or else TypeError."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, float | np.floating) and float(value) == value:
        return float(value)
    if value is None:
        return None
    raise TypeError


def _canonical(value: Any) -> Any:
    """One plain value for all those that equal each other."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, Decimal | numbers.Rational) and not isinstance(value, int | np.generic):
        if float(value) != value:
            raise TypeError
        value = float(value)
    value = _plain(value)
    is_whole = isinstance(value, bool) or (isinstance(value, float) and value.is_integer())
    return int(value) if is_whole else value


def _converted(label: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(label, tuple):
        return tuple([_converted(part, convert) for part in label])
    return convert(label)


def _serialised(label: Any, convert: Callable[[Any], Any]) -> bytes:
    return _to_json(_converted(label, convert)).encode("utf-8", "surrogatepass")


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError("not a label")
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _typed(text: str) -> Any:
    """The number or tuple that a person means by text such as "5" or "(0, 1)", or else None."""
    if len(text) > _LONGEST_TYPED:
        return None
    try:
        if match := _NUMBER.fullmatch(text):
            if match[1] and not match[2] and not match[3]:
                return int(text)
            number = float(text)
            return number if abs(number) < EXACT_FLOATS or repr(number) == text else None
        value = ast.literal_eval(text) if "," in text or text == "()" else None
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
    return value if isinstance(value, tuple) else None


def _shown(label: Any) -> str:
    try:
        return repr(label)[:80]
    except (ValueError, RecursionError):
        return "it is too large to print"
