"""Telling from the first lines of a table what separates its fields."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from howfar.errors import GraphError
from howfar.readers.tables.header import names_both_ends
from howfar.readers.tables.records import (
    SPACES,
    WHOLE_LINE,
    OpenQuote,
    Record,
    has_attributes,
    split_records,
)
from howfar.readers.tables.vocabulary import is_number

_CANDIDATES = ("\t", ";", ",", "|")
_SPELLINGS = {"\\t": "\t", "tab": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SEPARATING_COMMA = re.compile(r"(?<![0-9]),(?! )|,(?![0-9 ])")


def given_delimiter(delimiter: str) -> str:
    """The character that the `delimiter` option names."""
    character = _SPELLINGS.get(delimiter.lower(), delimiter)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise ValueError(
            f"the delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}"
        )
    return character


def sample_records(text: str, delimiter: str) -> list[Record]:
    """The records up to the first quote that is left open."""
    records: list[Record] = []
    with suppress(OpenQuote):
        records.extend(split_records(text, delimiter, attributes=ends_in_dicts(text)))
    return records


def ends_in_dicts(text: str) -> bool:
    """Whether every row ends in a dict of attributes."""
    rows = [row for row in text.split("\n") if row.strip() and row[0] not in "#%"]
    return bool(rows) and all(map(has_attributes, rows))


def unmarked(records: list[Record]) -> list[Record]:
    """The records that are surely not comments or, failing those, the ones that may not be."""
    return [row for row in records if not row.marked] or [row for row in records if not row.remark]


def usual_width(records: list[Record]) -> int:
    """The commonest number of fields. A tie goes to the later rows, since titles come first."""
    counts = Counter(len(record.fields) for record in reversed(records))
    return max(counts, key=lambda width: (counts[width], width > 1), default=0)


def choose_delimiter(text: str, name: str, ends: int, known: Callable[[str], bool] | None) -> str:
    """The delimiter of a table that begins with `text` and holds `ends` nodes a row."""
    if ends == 1 and known:
        lines = unmarked(sample_records(text, WHOLE_LINE))
        if any(known(record.cells[0]) for record in lines):
            return WHOLE_LINE
    if ends_in_dicts(text):
        text = re.sub(r"\{.*", "0", text)
    rows = {mark: unmarked(sample_records(text, mark)) for mark in (*_CANDIDATES, SPACES)}
    fit = {mark: _fit(records) for mark, records in rows.items()}
    for mark, records in rows.items():
        for at, record in enumerate(records[:30]):
            if names_both_ends(record.cells) and _fit(records[at:]) > 0.5:
                mixed = mark == "\t" and _fit(rows[SPACES][at:]) > _fit(records[at:])
                return SPACES if mixed else mark

    viable = [mark for mark in _CANDIDATES if fit[mark] > 0.5 or _fits_below_titles(rows[mark])]
    if not viable:
        if ends == 1 and not (known and any(map(known, _all_cells(rows[SPACES])))):
            return WHOLE_LINE
        return SPACES
    best = max(viable, key=lambda mark: (mark == "\t", fit[mark]))
    words = rows[SPACES]
    if fit[SPACES] == 1 and (fit[best] < 1 or best == ","):
        if all(all(map(is_number, row.cells[:2])) and "," not in row.cells[0] for row in words):
            return SPACES
        if fit[best] < 1 and all(best not in row.text or best == "\t" for row in words[:2]):
            return SPACES

    rival = _rival(best, rows, fit)
    if rival is None:
        return best
    raise GraphError(
        f"{name}, line {rows[best][0].line}: the fields could be separated by {best!r} or by "
        f"{'spaces' if rival == SPACES else repr(rival)}. "
        "Say which with delimiter= (--delimiter)"
    )


def _all_cells(records: list[Record]) -> list[str]:
    return [cell for record in records for cell in record.cells]


def _fit(records: list[Record]) -> float:
    """The share of rows that split, with those of an unusual width counting for less."""
    width = usual_width([record for record in records if len(record.fields) > 1])
    sizes = [len(record.fields) for record in records]
    return sum(1 if size == width else 0.6 * (size > 1) for size in sizes) / max(1, len(sizes))


def _fits_below_titles(records: list[Record]) -> bool:
    """Whether a short table splits evenly, though the titles above it outnumber its rows."""
    split = [len(record.fields) > 1 for record in records]
    return any(split) and _fit(records[split.index(True) :]) == 1


def _rival(best: str, rows: dict[str, list[Record]], fit: dict[str, float]) -> str | None:
    """Another delimiter that explains every row as well as `best` does."""
    if best == "\t":
        return None
    lines = [record.text for record in rows[best]]
    if best == ";" and fit[","] == 1 and all(map(_SEPARATING_COMMA.search, lines)):
        return ","
    if fit[SPACES] < 1:
        return None
    words = [record.cells for record in rows[SPACES]]
    # Such as "(0,1) (0,2)", where each word holds the character, or "a b 0,5".
    inside = all(
        len(row) > 1 and row[0].strip(best).count(best) == row[1].strip(best).count(best) > 0
        for row in words
    )
    alike = inside and all(row[0][0] == row[1][0] for row in words)
    decimal = best == "," and all(
        len(row) > 2 and "," not in row[0] + row[1] and is_number(row[2]) for row in words
    )
    return SPACES if alike or decimal else None
