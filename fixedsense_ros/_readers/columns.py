"""Reads chosen columns of a table: quickly if it is clean, and cell by cell if it is not."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from . import cells, units
from .sheet import Row, Sheet

# Rows held as Python strings at one time.
CHUNK_ROWS = 4096
# The fast path keeps every name at one width; past this, it would waste more than it saves.
MAX_FAST_NAME_BYTES = 256
# The index for cells that come from several columns.
ANY = -1


@dataclass(frozen=True)
class Column:
    """Where a quantity stands, and what it is measured in."""

    index: int
    known: units.Units
    unit: float = 1.0


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text, as its distinct values and the one that each row has."""

    names: list[str]
    codes: Array  # (rows,) indices into names


Columns = tuple[dict[str, Floats], list[Labels]]


def read_columns(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Columns:
    """The numeric columns in SI, by name, and the text columns at the given indices."""
    return read_clean(sheet, numbers, texts) or read_tolerantly(sheet, numbers, texts)


def read_clean(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Columns | None:
    """One call of numpy's parser, or None unless each line is a full row of plain numbers."""
    if sheet.mark != "." or sheet.delimiter == " " or not sheet.sample:
        return None
    longest = max((len(cell) for row in sheet.sample for cell in _at(row, texts)), default=0)
    width = (longest + 11) // 8 * 8  # with room for car_9 to grow into car_9999
    while width <= MAX_FAST_NAME_BYTES:
        kinds = {column.index: "f8" for column in numbers.values()}
        kinds.update(dict.fromkeys(texts, f"S{width}"))
        table = _load(sheet, [kinds.get(index, "S1") for index in range(len(sheet.header))])
        if table is None:
            return None
        runs = [_runs(table[f"f{index}"]) for index in texts]
        if all(len(name) < width for names, _ in runs for name in names):  # none was cut short
            break
        width *= 4
    else:
        return None
    labels = []
    for names, codes in runs:
        decoded = [name.decode(sheet.text.encoding, "replace") for name in names]
        # A comment, or a quote that follows a space, means something to the other path only.
        if any(name.startswith("#") or '"' in name for name in decoded):
            return None
        labels.append(_merged(decoded, codes))
    values = {}
    for name, column in numbers.items():
        field = table[f"f{column.index}"]
        values[name] = field if column.unit == 1 else field * column.unit
    return values, labels


def _at(row: Row, indices: Sequence[int]) -> list[str]:
    return [row[index] for index in indices if index < len(row)]


def _load(sheet: Sheet, kinds: list[str]) -> Array | None:
    quoting: dict[str, Any] = {"quotechar": '"'} if sheet.text.quoted else {}
    if np.lib.NumpyVersion(np.__version__) < "1.23.0":
        return None  # its parser is Python, slower than ours, and ignores surplus cells
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.loadtxt(
                os.path.abspath(sheet.text.path),
                dtype=np.dtype([(f"f{i}", kind) for i, kind in enumerate(kinds)], align=True),
                delimiter=sheet.delimiter,
                skiprows=sheet.skip,
                comments=None,
                encoding="latin-1",  # keeps the bytes of names as they are
                ndmin=1,
                **quoting,
            )
    except (ValueError, OSError):
        return None


def _runs(column: Array) -> tuple[list[bytes], Array]:
    """The distinct values of a column of bytes, and each row's index among them."""
    words = np.ascontiguousarray(column).view(np.uint64).reshape(len(column), -1)
    changed = np.zeros(len(column), bool)
    changed[0] = True
    for word in words.T:
        changed[1:] |= word[1:] != word[:-1]
    starts = np.flatnonzero(changed)
    heads = column[starts].tolist()
    index = {name: code for code, name in enumerate(dict.fromkeys(heads))}
    codes = np.fromiter(map(index.__getitem__, heads), np.int32, len(heads))
    return list(index), np.repeat(codes, np.diff(starts, append=len(column)))


def _merged(names: list[str], codes: Array) -> Labels:
    """Names that differ only in the spaces round them are one name."""
    index: dict[str, int] = {}
    merged = [index.setdefault(name.strip().lstrip("\ufeff"), len(index)) for name in names]
    if len(index) < len(names):
        codes = np.array(merged, np.int32)[codes]
    return Labels(list(index), codes)


def read_tolerantly(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Columns:
    """Any table that ``Sheet.rows`` and ``cells.number`` can read, or an error with its line."""
    parts: dict[str, list[Floats]] = {name: [np.empty(0)] for name in numbers}
    indices: list[dict[str, int]] = [{} for _ in texts]
    codes: list[list[Array]] = [[np.empty(0, np.int32)] for _ in texts]
    needed = 1 + max([*texts, *(column.index for column in numbers.values())])
    rows = full_rows(sheet, needed)
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines, table = zip(*chunk, strict=True)
        columns = list(zip(*table, strict=False))
        for name, column in numbers.items():
            parts[name].append(parse_cells(sheet, column, columns[column.index], lines))
        for at, index, found in zip(texts, indices, codes, strict=True):
            for name in dict.fromkeys(columns[at]):
                index.setdefault(name, len(index))
            found.append(np.fromiter(map(index.__getitem__, columns[at]), np.int32))
    return (
        {name: np.concatenate(parts.pop(name)) for name in numbers},
        [_merged(list(i), np.concatenate(c)) for i, c in zip(indices, codes, strict=True)],
    )


def full_rows(sheet: Sheet, needed: int) -> Iterator[tuple[int, Row]]:
    """The rows, each with at least ``needed`` cells and nothing beyond the header's."""
    width = len(sheet.header)
    for line, row in sheet.rows():
        if len(row) != width and (len(row) < needed or "".join(row[width:]).strip()):
            remedy = (
                "complete or delete the row"
                if len(row) < needed
                else f"quote any cell that holds {sheet.delimiter!r}"
            )
            cells_found = f"{len(row)} cell{'s' * (len(row) != 1)}"
            raise sheet.text.error(line, f"{cells_found} where {width} are expected; {remedy}")
        yield line, row


def parse_cells(sheet: Sheet, column: Column, texts: Sequence[str], lines: Sequence[int]) -> Floats:
    """(n,) numbers from the cells of one column, which stand on the given lines."""
    joined = "\0".join(texts)
    if texts and "_" not in joined and ("," if sheet.mark == "." else ".") not in joined:
        try:
            plain = joined.replace(",", ".").split("\0")
            return np.fromiter(map(float, plain), float, len(texts)) * column.unit
        except ValueError:
            pass
    values = {}
    for text in dict.fromkeys(texts):
        try:
            values[text] = cells.number(text, sheet.mark, column.known, column.unit)
        except ValueError as error:
            what = "" if column.index == ANY else f"{sheet.header[column.index].strip()} "
            raise sheet.text.error(lines[texts.index(text)], f"{what}{error}") from None
    return np.fromiter(map(values.__getitem__, texts), float, len(texts))
