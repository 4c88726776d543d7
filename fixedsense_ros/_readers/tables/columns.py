"""The columns that are wanted from a table, and what has been read of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from . import units


@dataclass(frozen=True)
class Column:
    """Where a quantity stands, and what it is measured in."""

    index: int
    known: units.Units  # those that a cell may state
    unit: float = 1.0  # the factor to SI for a cell that states none


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text, as its distinct values and the one that each row has."""

    names: list[str]
    codes: Array  # (rows,) indices into names


Columns = tuple[dict[str, Floats], list[Labels]]


class Collected:
    """Numeric columns by name, and text columns by index, as they grow chunk by chunk."""

    def __init__(self, numbers: Iterable[str], texts: Iterable[int]) -> None:
        self._numbers: dict[str, list[Floats]] = {name: [] for name in numbers}
        self._codes: dict[int, list[Array]] = {index: [] for index in texts}
        self._names: dict[int, dict[str, int]] = {index: {} for index in self._codes}

    def add_numbers(self, name: str, values: Floats) -> None:
        if len(values):
            # A value that is the same in every row is kept once.
            same = values[0] == values[-1] and (values == values[0]).all()
            self._numbers[name].append(np.broadcast_to(values[0], len(values)) if same else values)

    def add_texts(self, index: int, names: Sequence[str], codes: Array) -> None:
        """``codes`` are indices into ``names``. Spaces round a name do not count."""
        known = self._names[index]
        own = [known.setdefault(name.lstrip("\ufeff").strip(), len(known)) for name in names]
        self._codes[index].append(np.array(own, np.int32)[codes])

    def columns(self) -> Columns:
        """The whole columns. The chunks are let go one column at a time, to spare memory."""
        numbers = {name: _joined(self._numbers.pop(name)) for name in list(self._numbers)}
        return numbers, [
            Labels(list(names), np.concatenate([np.empty(0, np.int32), *self._codes.pop(index)]))
            for index, names in self._names.items()
        ]


def _joined(chunks: list[Floats]) -> Floats:
    if chunks and all(chunk.strides == (0,) and chunk[0] == chunks[0][0] for chunk in chunks):
        return np.broadcast_to(chunks[0][0], sum(map(len, chunks)))
    return np.concatenate([np.empty(0), *chunks])
