"""A table in a Parquet file."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from howfar.errors import GraphError
from howfar.readers.source import Source
from howfar.readers.tables.table import SAMPLE_ROWS, Rows, Table, cell_texts

_BATCH_ROWS = 1 << 16


class ParquetTable(Table):
    """Columns keep their types, and rows are numbered from 1."""

    names: list[str]

    def __init__(self, opened: Source) -> None:
        self.name, self._done = opened.name, 0
        with self._damage_reported():
            # Without a buffer size, Arrow reads a whole row group at once, however large.
            self._file = pq.ParquetFile(
                opened.random_access(),
                buffer_size=1 << 20,
                pre_buffer=False,
                page_checksum_verification=True,
            )
            schema = self._file.schema_arrow
            first = next(self._file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
        self.names, self.types, self.width = schema.names, schema.types, len(schema)
        self.size = self._file.metadata.num_rows
        columns = [] if first is None else map(cell_texts, first.columns)
        self.sample = [list(row) for row in zip(*columns, strict=True)]

    def position(self) -> int:
        return self._done

    def where(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        # Arrow picks columns by name, and reads a dot in one as a path.
        plain = len(set(self.names)) == self.width and "." not in "".join(self.names)
        names = [self.names[column] for column in columns] if plain else None
        with self._damage_reported():
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
                lines = range(self._done + 1, self._done + 1 + batch.num_rows)
                self._done += batch.num_rows
                yield Rows([batch.column(key) for key in names or columns], lines)

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError, UnicodeError) as error:
            if getattr(error, "errno", None) is not None:
                raise
            reason = str(error).strip().partition("\n")[0]
            raise GraphError(
                f"{self.name} is not a whole Parquet file; it may be cut off or damaged ({reason})"
            ) from None
