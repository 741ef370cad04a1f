"""A table in a Parquet file, or in a folder of them as Spark and Dask write it."""

import json
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from howfar.errors import GraphError
from howfar.graph.node_names import names_from_text
from howfar.readers.source import Source
from howfar.readers.tables.table import SAMPLE_ROWS, Hints, Rows, Table, cell_texts, frame_names
from howfar.readers.tables.vocabulary import is_measure, named_ends

_BATCH_ROWS = 1 << 16
_FAULTS = (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError, UnicodeError)


class ParquetTable(Table):
    """Columns keep their types, and rows are numbered from 1 through all the parts.

    Two kinds of column are not stored: `key=value` in the names of folders, and a `RangeIndex` of
    pandas. Both follow the stored ones.
    """

    def __init__(self, opened: Source, hints: Hints) -> None:
        self.name = opened.name
        self._done = 0
        self._parts: list[Any] = [*opened.parts] or [opened.random_access()]
        schemas = []
        self.size = 0
        for part in self._parts:
            with self._open(part) as file:
                schemas.append(file.schema_arrow)
                self.size += file.metadata.num_rows
        self._stored = self._common(schemas)
        self._ranges = _named_ranges(schemas[0], hints)
        keys = [key for key in self._folder_keys(self._parts[0]) if key not in self._stored.names]
        self._columns = [*self._stored.names, *self._ranges, *keys]
        self.types = [*self._stored.types, *[pa.int64()] * len(self._ranges)]
        self.types += [self._key_type(key, schemas[0]) for key in keys]

        levels = [*filter(lambda level: isinstance(level, str), _pandas(schemas[0]))]
        self.names, self._positions = self._columns, list(range(len(self._columns)))
        if hints.known is None:
            # A graph is the one that the frame gave. A table of pairs keeps all that it has.
            levels += self._ranges
            self.names, self._positions = frame_names(self._columns, levels, hints.wanted)
        self.width = len(self._positions)
        self.keys = [self._columns[at] for at in self._positions]
        self.untyped = [at for at, key in enumerate(self.keys) if key in keys]
        self.geometry = [*filter(None, ((each.metadata or {}).get(b"geo") for each in schemas))]
        with closing(self._read(self._positions, SAMPLE_ROWS, lenient=True)) as batches:
            first = next(batches, [])
        self.sample = [list(row) for row in zip(*map(cell_texts, first), strict=True)]

    def position(self) -> int:
        return self._done

    def where(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        self._done = 0
        for arrays in self._read([self._positions[at] for at in columns], _BATCH_ROWS):
            lines = range(self._done + 1, self._done + 1 + len(arrays[0]))
            self._done += len(lines)
            yield Rows(arrays, lines)

    def _read(
        self, columns: list[int], rows: int, lenient: bool = False
    ) -> Generator[list[Any], None, None]:
        stored = self._stored.names
        # Arrow picks columns by name, and reads a dot in one as a path.
        distinct = len(set(stored)) == len(stored)
        names = [stored[at] for at in columns if at < len(stored)] or stored[:1]
        chosen = names if distinct and "." not in "".join(stored) else None
        for part in self._parts:
            with self._open(part) as file:
                done = 0
                for batch in file.iter_batches(rows, columns=chosen, use_threads=False):
                    span = range(done, done + batch.num_rows)
                    arrays = []
                    for at in columns:
                        if at >= len(stored):
                            arrays.append(self._implied(at, part, file, span))
                            continue
                        array = batch.column(stored[at] if distinct else at)
                        same = lenient or array.type == self.types[at]
                        arrays.append(array if same else self._cast(array, at, part))
                    done = span.stop
                    yield arrays

    def _implied(self, column: int, part: Any, file: Any, span: range) -> Any:
        name = self._columns[column]
        if name not in self._ranges:
            value = self._folder_keys(part).get(name)
            return pa.repeat(pa.scalar(value, pa.string()), len(span)).cast(self.types[column])
        for level in _pandas(file.schema_arrow):
            if isinstance(level, dict) and level.get("name") == name:
                values = range(level["start"], level["stop"], level["step"])
                if len(values) == file.metadata.num_rows:
                    return pa.array(values[span.start : span.stop], pa.int64())
        # The rows were filtered after pandas described them.
        return pa.nulls(len(span), pa.int64())

    def _cast(self, array: Any, column: int, part: Any) -> Any:
        with suppress(*_FAULTS):
            return array.cast(self.types[column])
        raise GraphError(
            f"{part}: the column {self._columns[column]!r} holds {array.type}, and in other parts "
            f"{self.types[column]}. Save all the parts with the same types"
        )

    def _common(self, schemas: list[Any]) -> Any:
        """One schema for all the parts, in which each column has the widest of its types."""
        first = schemas[0]
        for part, schema in zip(self._parts, schemas, strict=True):
            if sorted(schema.names) != sorted(first.names):
                raise GraphError(
                    f"{part} has other columns than {self._parts[0]}, so they are not parts of one "
                    "table. Name one file, or a folder that holds only the parts"
                )
        if all(schema.equals(first) for schema in schemas):
            return first
        fields = []
        for field in first:
            kinds = [pa.schema([schema.field(field.name)]) for schema in schemas]
            # Types that do not agree are a fault only if the column is read.
            with suppress(pa.ArrowException):
                field = pa.unify_schemas(kinds, promote_options="permissive").field(0)
            fields.append(field)
        return pa.schema(fields)

    def _key_type(self, key: str, schema: Any) -> Any:
        """Text if pandas saved the column as text, and otherwise what its values look like."""
        saved = {each.get("name"): each.values() for each in _pandas(schema, "columns")}
        values = [value for part in self._parts if (value := self._folder_keys(part).get(key))]
        text = any(kind in saved.get(key, ()) for kind in ("unicode", "str", "string"))
        text = text or names_from_text(values).dtype != "i8"
        return pa.string() if text else pa.int64()

    def _folder_keys(self, part: Any) -> dict[str, str | None]:
        folders = part.relative_to(self.name).parent.parts if isinstance(part, Path) else ()
        pairs = (map(unquote, folder.split("=", 1)) for folder in folders if "=" in folder)
        return {
            key: None if value == "__HIVE_DEFAULT_PARTITION__" else value for key, value in pairs
        }

    @contextmanager
    def _open(self, part: Any) -> Iterator[Any]:
        try:
            # Without a buffer size, Arrow reads a whole row group at once, however large.
            with pq.ParquetFile(
                part, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            ) as file:
                yield file
        except _FAULTS as error:
            if getattr(error, "errno", None) is not None:
                raise
            name = part if isinstance(part, Path) else self.name
            reason = str(error).strip().partition("\n")[0]
            raise GraphError(
                f"{name} is not a whole Parquet file; it may be cut off or damaged ({reason})"
            ) from None


def _pandas(schema: Any, entry: str = "index_columns") -> list[Any]:
    """A list from pandas' metadata. Its index has names of columns, and dicts for ranges."""
    try:
        return list(json.loads(schema.metadata[b"pandas"])[entry])
    except (TypeError, KeyError, ValueError):
        return []


def _named_ranges(schema: Any, hints: Hints) -> list[str]:
    given = [level.get("name") for level in _pandas(schema) if isinstance(level, dict)]
    names = [name for name in given if isinstance(name, str) and name not in schema.names]
    # It is left out unless it may hold nodes, since most often it only numbers the rows.
    ends = {at for pair in named_ends([*names, *schema.names]) for at in pair[1:3]}
    too_few = sum(not is_measure(name) for name in schema.names) < hints.ends
    return [name for at, name in enumerate(names) if too_few or at in ends or name in hints.wanted]
