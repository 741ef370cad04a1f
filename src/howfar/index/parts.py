"""An index as plain data: its header and its arrays, as a build gives them or a file has them."""

import dataclasses
from typing import Any, NamedTuple

from howfar.index.file import Arrays, file_size, shapes_of
from howfar.index.header import IndexHeader


class IndexParts(NamedTuple):
    """Any kind of index, before it is opened for queries."""

    header: IndexHeader
    arrays: Arrays

    @property
    def nbytes(self) -> int:
        """The exact size of the file."""
        return file_size(self.header.to_json(), shapes_of(self.arrays))

    def extended(self, arrays: Arrays, **fields: Any) -> "IndexParts":
        """The same index with further arrays, and with these fields of its header replaced."""
        return IndexParts(dataclasses.replace(self.header, **fields), {**self.arrays, **arrays})
