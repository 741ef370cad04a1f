"""Telling from the first lines of a table what separates its fields.

A mark that fits every row wins, whatever words the cells hold. Spaces come last, unless they are
what separates the nodes themselves.
"""

import re
from collections import Counter

from howfar.errors import GraphError
from howfar.readers.tables.detect.header import MAX_TITLES, names_both_ends
from howfar.readers.tables.detect.sample import Sample
from howfar.readers.tables.records import SPACES, WHOLE_LINE, Record, ends_in_dicts
from howfar.readers.tables.table import Hints, padded
from howfar.readers.tables.vocabulary import is_number

_CANDIDATES = ("\t", ";", ",", "|")
_SPELLINGS = {"\\t": "\t", "tab": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SEPARATING_COMMA = re.compile(r"(?<![0-9]),(?! )|,(?![0-9 ])")
_UNUSUAL_WIDTH_SCORE = 0.6

_Splits = dict[str, list[Record]]
"""The rows of the sample, as each possible delimiter would split them."""


def given_delimiter(delimiter: str) -> str:
    """The character that the `delimiter` option names."""
    character = _SPELLINGS.get(delimiter.lower(), delimiter)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise ValueError(
            f"the delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}"
        )
    return character


def unmarked(records: list[Record]) -> list[Record]:
    """The records that are surely not comments or, failing those, the ones that may not be."""
    return [row for row in records if not row.marked] or [row for row in records if not row.remark]


def usual_width(records: list[Record]) -> int:
    """The commonest number of fields. A tie goes to the later rows, since titles come first."""
    counts = Counter(len(record.fields) for record in reversed(records))
    return max(counts, key=lambda width: (counts[width], width > 1), default=0)


def choose_delimiter(sample: Sample, hints: Hints) -> str:
    """The delimiter of a table that begins with this sample."""
    if hints.ends == 1 and _gives_known_nodes(sample, WHOLE_LINE, hints):
        return WHOLE_LINE
    if ends_in_dicts(sample.text):
        # The marks inside a dict separate no fields.
        sample = sample._replace(text=re.sub(r"\{.*", "0", sample.text))
    splits = {mark: unmarked(sample.records(mark)) for mark in (*_CANDIDATES, SPACES)}

    best = _best_mark(splits)
    if best is None:
        return SPACES if hints.ends > 1 or _gives_known_nodes(sample, SPACES, hints) else WHOLE_LINE
    if _spaces_split_the_nodes(best, splits):
        return SPACES
    if rival := _competing_delimiter(best, splits):
        raise GraphError(
            f"{sample.name}, line {splits[best][0].line}: the fields could be separated by "
            f"{best!r} or by {'spaces' if rival == SPACES else repr(rival)}. "
            "Say which with delimiter= (--delimiter)"
        )
    return best


def _gives_known_nodes(sample: Sample, delimiter: str, hints: Hints) -> bool:
    if hints.known is None:
        return False
    rows = unmarked(sample.records(delimiter))
    return any(hints.known(cell) for row in rows for cell in row.cells)


def _best_mark(splits: _Splits) -> str | None:
    """The mark that splits the rows most evenly, unless spaces do better."""
    fit = {mark: _fit(records) for mark, records in splits.items()}
    if even := [mark for mark in _CANDIDATES if fit[mark] == 1]:
        return max(even, key=lambda mark: _shows_header(splits[mark][:1]))
    viable = [mark for mark in _CANDIDATES if fit[mark] > 0.5 or _fits_below_titles(splits[mark])]
    if not viable:
        return None
    best = max(viable, key=lambda mark: (_shows_header(splits[mark]), mark == "\t", fit[mark]))
    if fit[SPACES] < 1:
        return best
    first_rows = splits[SPACES][:2]
    without_mark = [row for row in first_rows if best not in row.text]
    comes_late = len(without_mark) == len(first_rows)
    return None if best == "\t" or comes_late or _shows_header(without_mark) else best


def _shows_header(records: list[Record]) -> bool:
    return any(names_both_ends(record.cells) for record in records[:MAX_TITLES])


def _spaces_split_the_nodes(mark: str, splits: _Splits) -> bool:
    """Whether the rows begin with two numbers, which `mark` would not make two cells."""
    body = [record for record in splits[SPACES] if is_number(record.cells[0])]
    if 2 * len(body) < len(splits[SPACES]) or _fit(body) < 1:
        return False
    first_words = [word for record in body for word in record.cells[:2]]
    if not all(is_number(word) and "," not in word for word in first_words):
        return False
    lines = {record.line for record in body}
    for row in splits[mark]:
        if row.line in lines:
            # Two cells of equally many words are names, such as coordinates.
            word_counts = [len(cell.split()) for cell in row.cells[:2]]
            if len(word_counts) == 1 or len(set(word_counts)) > 1:
                return True
    return False


def _fit(records: list[Record]) -> float:
    """The share of rows that split, with those of an unusual width counting for less."""
    split_rows = [record for record in records if len(record.fields) > 1]
    width = usual_width(split_rows)
    score = sum(1 if len(row.fields) == width else _UNUSUAL_WIDTH_SCORE for row in split_rows)
    return score / max(1, len(records))


def _fits_below_titles(records: list[Record]) -> bool:
    """Whether a short table splits evenly, though the titles above it outnumber its rows."""
    is_split = [len(record.fields) > 1 for record in records]
    return any(is_split) and _fit(records[is_split.index(True) :]) == 1


def _competing_delimiter(best: str, splits: _Splits) -> str | None:
    """Another delimiter that explains every row as well as `best` does."""
    if _shows_header(splits[best][:1]):
        return None
    has_commas = all(_SEPARATING_COMMA.search(record.text) for record in splits[best])
    if best == ";" and has_commas and _fit(splits[","]) == 1:
        return ","
    if _fit(splits[SPACES]) < 1:
        return None
    words = [padded(record.cells, 3) for record in splits[SPACES]]
    if best == "\t":
        return SPACES if _tab_precedes_weight(splits[best], words) else None
    # Such as "(0,1) (0,2)", where each word holds the mark.
    in_both_nodes = all(_hold_mark_alike(source, target, best) for source, target, _ in words)
    # Such as "a b 0,5".
    is_decimal_comma = best == "," and all(
        "," not in source + target and is_number(weight) for source, target, weight in words
    )
    return SPACES if in_both_nodes or is_decimal_comma else None


def _tab_precedes_weight(tabbed: list[Record], words: list[list[str]]) -> bool:
    """Whether rows are like "a b<tab>5", in which the words of the first cell recur as nodes do."""
    rows = [record.cells for record in tabbed]
    if not all(len(row) == 2 and len(row[0].split()) == 2 for row in rows):
        return False
    sources = {source for source, _, _ in words}
    targets = {target for _, target, _ in words}
    words_recur = 2 * len(sources & targets) >= min(len(sources), len(targets))
    cells_recur = not {first for first, _ in rows}.isdisjoint(second for _, second in rows)
    return words_recur and not cells_recur and all(is_number(weight) for _, _, weight in words)


def _hold_mark_alike(source: str, target: str, mark: str) -> bool:
    """Whether two words begin alike, and hold the mark equally often inside."""
    inner_marks = source.strip(mark).count(mark)
    return 0 < inner_marks == target.strip(mark).count(mark) and source[0] == target[0]
