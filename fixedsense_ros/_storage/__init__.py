"""Fragments and stretches between the aggregators and a solve: packed, checked and kept."""

from .drive_store import DriveStore
from .fragment_store import FragmentStore
from .fragment_table import ROW, FragmentTable, TableError, from_rows, row_count, to_rows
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
    "row_count",
    "to_rows",
    "unpack_stretches",
]
