"""The form of each part of a text table that is split over several files."""

from contextlib import suppress
from dataclasses import replace

from howfar.errors import GraphError
from howfar.readers.folders import other_columns
from howfar.readers.tables.comments import LineRules
from howfar.readers.tables.detect.delimiter import choose_delimiter, given_delimiter, unmarked
from howfar.readers.tables.detect.dialect import TextForm, detect_dialect
from howfar.readers.tables.detect.sample import Sample
from howfar.readers.tables.layout import Header, HeaderKind
from howfar.readers.tables.table import Hints
from howfar.readers.tables.vocabulary import is_number


def detect_first_part(sample: Sample, second: Sample | None, hints: Hints) -> TextForm:
    """A row of words with which the next part begins too is a header, however unfamiliar."""
    if hints.header is None and second is not None:
        delimiter = hints.delimiter and given_delimiter(hints.delimiter)
        delimiter = delimiter or choose_delimiter(sample, hints)
        rows = [unmarked(each.records(delimiter)) for each in (sample, second)]
        if all(rows) and rows[0][0].cells == rows[1][0].cells:
            cells = rows[0][0].cells
            is_known = hints.known is not None and any(map(hints.known, cells))
            if not is_known and not any(map(is_number, cells)):
                hints = hints._replace(header=True)
    return detect_dialect(sample, hints)


def detect_later_part(sample: Sample, first: TextForm, first_name: str, hints: Hints) -> TextForm:
    """The form of the first part, unless this one has a header of its own, in any order."""
    dialect = first.dialect
    names = first.header.names
    rules = LineRules(dialect, hints.known)
    records = sample.records(dialect.delimiter, dialect.quotes)
    rows = [record.cells for record in records if not rules.is_comment(record)]
    repeats_names = bool(names and rows) and set(rows[0]) - {""} == set(names or ()) - {""}

    # A part may be too short to show its form, so a doubt about it is no error.
    own = None
    with suppress(GraphError):
        header = True if repeats_names else hints.header
        own = detect_dialect(sample, hints._replace(delimiter=dialect.delimiter, header=header))
    if own and own.header.names:
        if not _are_same_columns(own.header.names, names or ()):
            raise other_columns(sample.name, first_name)
        return own

    # Only the first part may have a header. But words alone may be the header of another table.
    if first.header.row and rows and not any(map(is_number, rows[0])):
        raise other_columns(sample.name, first_name)
    return TextForm(replace(dialect, padding=0), Header(HeaderKind.ABSENT), rows)


def _are_same_columns(names: tuple[str, ...], others: tuple[str, ...]) -> bool:
    are_distinct = len(set(names)) == len(names)
    return names == others or (are_distinct and sorted(names) == sorted(others))
