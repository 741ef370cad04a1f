"""Labels that stay what they are, but that probably are not what was meant."""

import re
import unicodedata
from collections.abc import Iterator

from howfar.readers.tables.words import is_gap

_INTEGER = re.compile(r"-?[0-9]+")
_WHOLE_FLOAT = re.compile(r"(-?[0-9]+)\.0+")
_ROUNDED = re.compile(r"[0-9](\.[0-9]+)?E\+[0-9]+")
_GROUPED = re.compile(r"[0-9]{1,3}([,\s][0-9]{3})+")


def doubts_about(labels: list[str]) -> Iterator[str]:
    """Each sign that a spreadsheet, a float or a keyboard has split a node or merged several."""
    distinct = set(labels)
    others = [label for label in labels if not _INTEGER.fullmatch(label)]
    mostly_integers = 2 * len(others) < len(labels)
    normal: dict[str, str] = {}
    for label in others:
        if not label.isascii():
            form = unicodedata.normalize("NFKC", label)
            twin = form if form != label and form in distinct else normal.setdefault(form, label)
            if twin != label:
                yield f"{twin!a} and {label!a} look alike but are two nodes. Spell them one way"
        if mostly_integers and is_gap(label):
            yield (
                f"{label!r} is a node, and joins every row that names it. "
                "If it stands for a missing value, remove those rows"
            )
        elif label[0] > "9":
            continue
        elif whole := _WHOLE_FLOAT.fullmatch(label):
            if whole[1] in distinct or label.endswith(".0"):
                yield f"{label} is text, and not the node {whole[1]}. Save ids as integers"
        elif _ROUNDED.fullmatch(label) or (mostly_integers and _GROUPED.fullmatch(label)):
            yield f"the label {label!r} is text, and may be a reformatted id. Save ids as integers"
