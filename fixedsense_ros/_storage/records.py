"""What the tables of passes and of stretches share: a TABLE record, then records of any size."""

from collections.abc import Iterable
from struct import Struct

from .fragment_table import VERSION, TableError, other_version

TABLE = Struct("<HI")  # version, epoch


def table_of(records: Iterable[bytes], epoch: int = 0) -> bytes:
    return b"".join([TABLE.pack(VERSION, epoch), *records])


class Records:
    """Hands out a table's bytes in order, and is true while any are left. Raises TableError."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        version, self.epoch = TABLE.unpack(self.take(TABLE.size))
        if version != VERSION:
            raise other_version(version)

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise TableError("it is cut short")
        return self._data[self._at - size : self._at]
