"""Tables held as one array for each column, and the index arithmetic that ragged tables need."""

from collections.abc import Sequence
from math import prod
from typing import Any, ClassVar, TypeVar

import numpy as np

from .arrays import Array

AT_ONCE = 500_000  # numbers in one array, where the work can be done in batches

_T = TypeVar("_T", bound="Table")


class Table:
    """Base of dataclasses whose fields are all arrays with one row for each item."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    def __getitem__(self: _T, rows: Any) -> _T:
        columns = self._columns()
        # `take` is several times as quick as indexing, and the rows are worked out only once.
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows) if rows.ndim == 1 else np.nonzero(rows)
        if isinstance(rows, tuple) and all(isinstance(each, np.ndarray) for each in rows):
            shape = columns[0].shape[: len(rows)]
            columns = [each.reshape(prod(shape), *each.shape[len(rows) :]) for each in columns]
            rows = np.ravel_multi_index(rows, shape)
        if isinstance(rows, np.ndarray):
            return type(self)(*[column.take(rows, axis=0) for column in columns])
        return type(self)(*[column[rows] for column in columns])

    @classmethod
    def joined(cls: type[_T], tables: Sequence[_T]) -> _T:
        return cls(*map(np.concatenate, zip(*(t._columns() for t in tables), strict=True)))

    def _columns(self) -> list[Array]:
        return [getattr(self, name) for name in self.__dataclass_fields__]


def expand(counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes, each member's group and its place within the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def batches(rows: Array, width: int) -> list[Array]:
    """The rows in parts, each small enough to be held against so many columns."""
    return np.array_split(rows, len(rows) * width // AT_ONCE + 1)


def ranks(group: Array, score: Array) -> Array:
    """Each row's rank within its group, 0 for the highest score."""
    order = np.lexsort((-score, group))
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return rank


def sums(group: Array, values: Array, count: int = 0) -> Array:
    """Each group's sum, of real or complex values."""
    if np.iscomplexobj(values):
        return np.bincount(group, values.real, count) + 1j * np.bincount(group, values.imag, count)
    return np.bincount(group, values, count).astype(float)


def extremes(group: Array, values: Array) -> Array:
    """(g, 2) each group's least and greatest value. No group is empty."""
    order = np.argsort(group, kind="stable")
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    return np.column_stack([f.reduceat(values[order], firsts) for f in (np.minimum, np.maximum)])
