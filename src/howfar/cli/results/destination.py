"""Where a result goes, and the format that the name asks for."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import PurePath
from typing import IO, Any

from howfar.runtime.atomic import atomic_write, require_disk_space
from howfar.runtime.progress import Progress

_FORMATS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".npy": "npy",
}
_OTHER_FORMATS = (
    *(".xlsx", ".xls", ".json", ".jsonl", ".zip", ".zst", ".npy", ".npz", ".arrow", ".howfar"),
    *(".geojson", ".gpkg", ".shp", ".fgb", ".kml", ".gpx"),
)
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 4, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=1),  # noqa: SIM115
}
_COMPRESSION_RATIO = 4


class Destination:
    """A file, or standard output for None and "-"."""

    format: str | None
    """One of "csv", "tsv", "parquet" and "npy", or None if the name does not say."""

    def __init__(self, path: str | None, *, also: str | None = None) -> None:
        """`also` is a suffix that this result can have, beside those of tables."""
        self._path = None if path == "-" else path
        name = PurePath((self._path or "").lower())
        self._compressor = _COMPRESSORS.get(name.suffix)
        if self._compressor:
            name = name.with_suffix("")
        suffix = name.suffix
        self.format = _FORMATS.get(suffix)
        self.suffix = suffix
        if suffix in _OTHER_FORMATS and suffix != also:
            extensions = f".csv, .tsv, .parquet or {also}" if also else ".csv, .tsv or .parquet"
            raise ValueError(f"cannot write {suffix} files here; the name must end in {extensions}")

    def progress(self) -> closing[Progress]:
        """A bar for a `with` block. It stays hidden if the result itself goes to the screen."""
        on_screen = self._path is None and sys.stdout.isatty()
        return closing(Progress(False if on_screen else None))

    def require_space(self, nbytes: int, what: str) -> None:
        """Raise OSError if this many bytes, before compression, cannot fit."""
        # Standard output may lead to a file.
        path = self._path or os.path.realpath("/dev/stdout")
        if self._path or os.path.isfile(path):
            require_disk_space(
                path, nbytes // _COMPRESSION_RATIO if self._compressor else nbytes, what
            )

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The stream to write to. A file is replaced only if the block ends without an error."""
        if self._path is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        with atomic_write(self._path) as file:
            if self._compressor is None:
                yield file
                return
            with self._compressor(file) as compressed:
                yield compressed


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with .1, .2 and so on after repeats, as pandas reads them from CSV."""
    names = list(names)
    taken = set(names)
    repeats: dict[str, int] = {}
    distinct = []
    for name in names:
        new = name
        while name in repeats and new in taken:
            repeats[name] += 1
            new = f"{name}.{repeats[name]}"
        repeats.setdefault(name, 0)
        taken.add(new)
        distinct.append(new)
    return distinct
