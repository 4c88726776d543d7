"""Stretches of drives between the aggregators and a solve: packed, checked, kept and journalled."""

from .evidence import Evidence
from .store import Store
from .table import Table, TableError, packed, unpacked

__all__ = ["Evidence", "Store", "Table", "TableError", "packed", "unpacked"]
