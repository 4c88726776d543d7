"""Fragments and stretches between the aggregators and a solve: packed, checked and kept."""

from .drive_store import DriveStore
from .fragment_store import FragmentStore
from .fragment_table import ROW, FragmentTable, TableError, from_rows, row_count, to_rows
from .pass_table import pass_record, unpack_passes, unpacked_size, with_source
from .records import table_of
from .stretch_table import StretchTable, byte_count, pack_stretches, unpack_stretches

__all__ = [
    "ROW",
    "DriveStore",
    "FragmentStore",
    "FragmentTable",
    "StretchTable",
    "TableError",
    "byte_count",
    "from_rows",
    "pack_stretches",
    "pass_record",
    "row_count",
    "table_of",
    "to_rows",
    "unpack_passes",
    "unpack_stretches",
    "unpacked_size",
    "with_source",
]
