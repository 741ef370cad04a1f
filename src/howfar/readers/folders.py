"""A folder that holds one table in parts, as Spark, Dask and Hive write it."""

import errno
import os
import re
from pathlib import Path
from urllib.parse import unquote

from howfar.errors import GraphError
from howfar.readers.archives import is_notes

# Text has no mark, so its name has to say that it is a table or a part: part-00000 of Spark,
# 0.part of Dask, 000000_0 of Hive. The ending of any compression may follow.
_TEXT_PART = re.compile(
    r"(.*\.(csv|tsv|tab|txt|edges|edgelist|part)|part[-_.][-_0-9a-z]+|[0-9]+_[0-9]+)"
    r"(\.(gz|bz2|xz|zip|zstd?|lz4|snappy|deflate))?",
    re.I,
)


def list_parts(folder: str) -> list[Path]:
    """The parts, which are all Parquet or all text, ordered by their numbers."""
    if os.path.isdir(os.path.join(folder, "_delta_log")):
        raise GraphError(
            f"{folder} is a Delta table, whose files may hold rows that were deleted. "
            "Load it with deltalake, and pass the table"
        )
    parquet = []
    others = []
    for path in sorted(_visible_files(folder), key=_with_padded_numbers):
        with open(path if path.is_file() else os.devnull, "rb") as file:
            start = file.read(5)
        # PAR1 is also the name of a gene.
        if start.startswith(b"PAR1") and (start[4:] == b"\x15" or not _is_text_part(path)):
            parquet.append(path)
        elif not is_notes(path.name):
            others.append(path)

    for path in others:
        if parquet:
            raise _not_parts(folder, f"it has Parquet parts and {path.relative_to(folder)} is none")
        if not _is_text_part(path):
            raise _not_parts(folder, f"{path.relative_to(folder)} is none")
    if not parquet and not others:
        raise _not_parts(folder, "it has none")
    return parquet or others


def folder_keys(folder: str, part: Path) -> dict[str, str | None]:
    """The `key=value` in the names of the folders above a part. Each is a column of the table."""
    keys: dict[str, str | None] = {}
    for name in part.relative_to(folder).parent.parts:
        if "=" in name:
            key, value = map(unquote, name.split("=", 1))
            keys[key] = None if value == "__HIVE_DEFAULT_PARTITION__" else value
    return keys


def other_columns(part: object, first: object) -> GraphError:
    """The error for two parts that disagree."""
    return GraphError(
        f"{part} has other columns than {first}, so they are not parts of one table. Name one "
        "file, or a folder that holds only the parts"
    )


def _is_text_part(path: Path) -> bool:
    return path.is_file() and bool(_TEXT_PART.fullmatch(path.name))


def _visible_files(folder: str) -> list[Path]:
    """The writer's own files and folders begin with _ or a dot."""
    found: list[Path] = []
    for root, folders, files in os.walk(folder, onerror=_raise, followlinks=True):
        # A symbolic link to a folder above it adds no parts, and would never end.
        here = Path(root).resolve()
        above = [here, *here.parents]
        folders[:] = [
            name
            for name in folders
            if (name[0] not in "._" or "=" in name) and Path(root, name).resolve() not in above
        ]
        found += (Path(root, name) for name in files if name[0] not in "._")
    return found


def _with_padded_numbers(path: Path) -> str:
    """A key under which part-2 sorts before part-10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))


def _raise(error: OSError) -> None:
    raise error


def _not_parts(folder: str, fault: str) -> IsADirectoryError:
    reason = f"Is a directory, which is read only if it holds Parquet or CSV parts, but {fault}"
    return IsADirectoryError(errno.EISDIR, reason, folder)
