"""A table in a Parquet file, or in a folder of them as Spark and Dask write it."""

import json
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from howfar.errors import GraphError
from howfar.graph.node_names import names_from_text
from howfar.readers.folders import folder_keys, other_columns
from howfar.readers.source import Source
from howfar.readers.tables.detect.header import schema_header
from howfar.readers.tables.geometry import declared_geometry
from howfar.readers.tables.layout import Header, HeaderKind
from howfar.readers.tables.table import SAMPLE_ROWS, Findings, Hints, Rows, Table, sample_of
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
        geometries = []
        self.size = 0
        for part in self._parts:
            with self._open(part) as file:
                schemas.append(file.schema_arrow)
                geometries.append(declared_geometry(file.schema_arrow, file.metadata))
                self.size += file.metadata.num_rows
        self._stored = self._common(schemas)
        self._ranges = _named_ranges(schemas[0], hints)
        keys = [key for key in self._folder_keys(self._parts[0]) if key not in self._stored.names]
        self._fields = [*self._stored.names, *self._ranges, *keys]
        self.types = [
            *self._stored.types,
            *(pa.int64() for _ in self._ranges),
            *(self._key_type(key, schemas[0]) for key in keys),
        ]

        if hints.known is None:
            # A graph is the one that the frame gave, without an index that only numbers its rows.
            levels = [level for level in _pandas(schemas[0]) if isinstance(level, str)]
            self.header, self._shown = schema_header(
                self._fields, levels + self._ranges, hints.wanted
            )
        else:
            # A table of pairs keeps all that it has.
            self.header = Header(HeaderKind.SCHEMA, tuple(self._fields))
            self._shown = list(range(len(self._fields)))
        self.width = len(self._shown)
        self.keys = [self._fields[field] for field in self._shown]
        self.untyped = [column for column, key in enumerate(self.keys) if key in keys]
        self.geometry = [geometry for geometry in geometries if geometry]
        with closing(self._read(self._shown, SAMPLE_ROWS, lenient=True)) as batches:
            self.sample = sample_of(next(batches, []))

    def amount_read(self) -> int:
        return self._done

    def where(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        self._done = 0
        for arrays in self._read([self._shown[column] for column in columns], _BATCH_ROWS):
            lines = range(self._done + 1, self._done + 1 + len(arrays[0]))
            self._done += len(lines)
            yield Rows(arrays, lines)

    def _read(
        self, fields: list[int], batch_rows: int, lenient: bool = False
    ) -> Generator[list[Any], None, None]:
        """Batches of these `_fields`. Unless `lenient`, all parts give the same types."""
        stored = self._stored.names
        # Arrow picks columns by name, and reads a dot in one as a path.
        are_distinct = len(set(stored)) == len(stored)
        chosen = None
        if are_distinct and "." not in "".join(stored):
            # It takes one stored column to count the rows.
            chosen = [stored[field] for field in fields if field < len(stored)] or stored[:1]
        for part in self._parts:
            with self._open(part) as file:
                done = 0
                for batch in file.iter_batches(batch_rows, columns=chosen, use_threads=False):
                    span = range(done, done + batch.num_rows)
                    arrays = []
                    for field in fields:
                        if field >= len(stored):
                            array = self._implied(field, part, file, span)
                        else:
                            array = batch.column(stored[field] if are_distinct else field)
                            if not lenient and array.type != self.types[field]:
                                array = self._cast(array, field, part)
                        arrays.append(array)
                    done = span.stop
                    yield arrays

    def _implied(self, field: int, part: Any, file: Any, span: range) -> Any:
        """The values of a column that is not stored, for these rows of a part."""
        name = self._fields[field]
        if name not in self._ranges:
            value = self._folder_keys(part).get(name)
            return pa.repeat(pa.scalar(value, pa.string()), len(span)).cast(self.types[field])
        for level in _pandas(file.schema_arrow):
            if isinstance(level, dict) and level.get("name") == name:
                values = range(level["start"], level["stop"], level["step"])
                if len(values) == file.metadata.num_rows:
                    return pa.array(values[span.start : span.stop], pa.int64())
        # The rows were filtered after pandas described them.
        return pa.nulls(len(span), pa.int64())

    def _cast(self, array: Any, field: int, part: Any) -> Any:
        with suppress(*_FAULTS):
            return array.cast(self.types[field])
        raise GraphError(
            f"{part}: the column {self._fields[field]!r} holds {array.type}, and in other parts "
            f"{self.types[field]}. Save all the parts with the same types"
        )

    def _common(self, schemas: list[Any]) -> Any:
        """One schema for all the parts, in which each column has the widest of its types."""
        first = schemas[0]
        for part, schema in zip(self._parts, schemas, strict=True):
            if sorted(schema.names) != sorted(first.names):
                raise other_columns(part, self._parts[0])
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
        saved_as_text = any(kind in saved.get(key, ()) for kind in ("unicode", "str", "string"))
        return pa.string() if saved_as_text or names_from_text(values).dtype != "i8" else pa.int64()

    def _folder_keys(self, part: Any) -> dict[str, str | None]:
        """The `key=value` in the names of the folders above a part."""
        return folder_keys(self.name, part) if isinstance(part, Path) else {}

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
    """The name of a `RangeIndex` of pandas, if it counts as a column."""
    given = [level.get("name") for level in _pandas(schema) if isinstance(level, dict)]
    names = [name for name in given if isinstance(name, str) and name not in schema.names]
    # It is left out unless it may hold nodes, since most often it only numbers the rows.
    if sum(not is_measure(name) for name in schema.names) < hints.ends:
        return names
    ends = {column for pair in named_ends([*names, *schema.names]) for column in pair.columns}
    return [name for column, name in enumerate(names) if column in ends or name in hints.wanted]
