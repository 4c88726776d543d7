"""Fragments between the aggregators and a solve: packed as a table, checked, and kept."""

from .store import FragmentStore
from .table import ROW, Table, TableError, pack, row_count, unpack

__all__ = ["ROW", "FragmentStore", "Table", "TableError", "pack", "row_count", "unpack"]
