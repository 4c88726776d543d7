"""The path that reads a table cell by cell, and says on which line it cannot."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ..._model.arrays import Floats
from . import cells
from .columns import Collected, Column, Columns
from .fast_path import read_plain_numbers
from .sheet import Row, Sheet

# Cells held as Python strings at one time.
CHUNK_CELLS = 30_000
# The index for cells that come from several columns.
ANY = -1

Chunk = tuple[tuple[int, ...], tuple[Row, ...]]  # lines, and the rows that start on them


def read_columns(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Columns:
    """The numeric columns in SI, by name, and the text columns at the given indices."""
    slowly = partial(_add_rows, sheet, numbers, texts)
    return read_plain_numbers(sheet, numbers, texts, slowly) or read_tolerantly(
        sheet, numbers, texts
    )


def read_tolerantly(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Columns:
    """Any table that ``Sheet.rows`` and ``cells.number`` can read."""
    collected = Collected(numbers, texts)
    _add_rows(sheet, numbers, texts, collected, sheet.rows())
    return collected.columns()


def _add_rows(
    sheet: Sheet,
    numbers: Mapping[str, Column],
    texts: Sequence[int],
    collected: Collected,
    numbered: Iterator[tuple[int, Row]],
) -> None:
    needed = 1 + max([*texts, *(column.index for column in numbers.values())])
    for lines, rows in full_rows(sheet, numbered, needed):
        columns = list(zip(*rows, strict=False))
        for name, column in numbers.items():
            collected.add_numbers(name, parse_cells(sheet, column, columns[column.index], lines))
        for index in texts:
            code = {name: at for at, name in enumerate(dict.fromkeys(columns[index]))}
            codes = np.fromiter(map(code.__getitem__, columns[index]), np.intp, len(rows))
            collected.add_texts(index, list(code), codes)


def full_rows(sheet: Sheet, numbered: Iterator[tuple[int, Row]], needed: int) -> Iterator[Chunk]:
    """The rows in chunks, each row with ``needed`` cells and nothing beyond the header's."""
    width = len(sheet.header)
    while chunk := list(islice(numbered, 1 + CHUNK_CELLS // width)):
        for line, row in chunk:
            if len(row) != width and (len(row) < needed or "".join(row[width:]).strip()):
                found = f"{len(row)} cell{'s' * (len(row) != 1)} where {width} are expected"
                if len(row) < needed:
                    raise sheet.text.error(line, f"{found}; complete or delete the row")
                raise sheet.text.error(line, f"{found}; quote a cell that has {sheet.delimiter!r}")
        lines, rows = zip(*chunk, strict=True)
        yield lines, rows


def parse_cells(sheet: Sheet, column: Column, texts: Sequence[str], lines: Sequence[int]) -> Floats:
    """(n,) numbers from the cells of one column, which stand on the given lines."""
    distinct = list(dict.fromkeys(texts))
    joined = "\0".join(distinct)
    # A spreadsheet converts the marks of some columns, and takes others for text.
    foreign = ("," if sheet.mark == "." else ".") in joined
    mark = cells.decimal_mark(distinct, sheet.mark) if foreign else sheet.mark
    plain = joined.replace(",", ".").split("\0")
    values = {}
    for text, pointed in zip(distinct, plain, strict=False):
        try:
            if foreign or "_" in text:
                raise ValueError
            values[text] = float(pointed) * column.unit  # as nearly every cell is, and quick
        except ValueError:
            try:
                values[text] = cells.number(text, mark, column.known, column.unit)
            except ValueError as error:
                what = "" if column.index == ANY else f"{sheet.header[column.index].strip()} "
                raise sheet.text.error(lines[texts.index(text)], f"{what}{error}") from None
    return np.fromiter(map(values.__getitem__, texts), float, len(texts))
