"""Reads the wanted columns of a table. Rows that cannot be read are left out, counted and told."""

import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._model.arrays import Array, Floats
from . import cells, units
from .headings import meaning
from .sheet import Sheet, split

# A comment, a Markdown fence, and what `ros2 topic echo` prints when it loses a message.
ASIDES = "#|```|A message was lost|\ttotal count"
# pandas pads a short row with empty cells, which would pass for misses. So each row gets this cell.
END = "\3"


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

    def where(self, holds: Callable[[str], bool]) -> Array:
        """(rows,) whether this holds for each row's text."""
        return np.array([holds(name) for name in self.names], bool)[self.codes]


@dataclass(frozen=True, eq=False)
class Table:
    numbers: dict[str, Floats]  # (rows,) in SI, by name
    filled: dict[str, Array]  # (rows,) by name; an empty cell is NaN, but so is the word nan
    labels: list[Labels]
    lines: Array  # (rows,) where each stands in the file

    def __getitem__(self, rows: Array | slice) -> "Table":
        numbers, filled = ({k: v[rows] for k, v in d.items()} for d in (self.numbers, self.filled))
        labels = [_tidy(column, rows) for column in self.labels]
        return Table(numbers, filled, labels, self.lines[rows])


def read_columns(sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int]) -> Table:
    """The numeric columns by name, and the text columns at the given indices."""
    frame = {k: series for k, (_, series) in enumerate(_frame(sheet, texts).items())}
    words = {k: _labels(frame[k], sheet) for k in frame if frame[k].dtype.kind not in "iuf"}
    lines, width = sheet.skip + 1 + np.arange(len(frame[0])), len(sheet.header)
    sizes = np.full(len(lines), width + 1)  # of the rows, in cells
    for index, column in words.items():
        sizes[column.where(END.__eq__)] = index
    is_filled = [words[k].codes > 0 if k in words else frame[k].notna().to_numpy() for k in frame]
    kept = np.any(is_filled[:width], axis=0)
    faults: list[tuple[int, int, str, str]] = []

    def leave_out(rows: Array, cause: str, remedy: str) -> None:
        if (rows := rows & kept).any():
            faults.append((int(rows.sum()), int(lines[rows.argmax()]), cause, remedy))
            kept[rows] = False

    is_short = sizes <= max([*texts, *(column.index for column in numbers.values())])
    if len(lines) > 1 and not sheet.text.content.endswith("\n"):
        is_short[-1] |= sizes[-1] < min(sizes[-2], width)  # its last cell may be half of one
    leave_out(is_short, f"it is cut short of the {width} cells", "complete or delete such rows")
    is_long = (sizes > width) & is_filled[width]
    remedy = f"quote a cell that has {sheet.delimiter!r}"
    leave_out(is_long, f"it has more than the {width} cells", remedy)
    values = {}
    for name, wanted in numbers.items():
        if not (spelt := words.get(wanted.index)):
            values[name] = frame.pop(wanted.index).to_numpy() * float(wanted.unit)
            continue
        parsed, errors = cells.numbers(spelt.names, sheet.mark, wanted.known, wanted.unit)
        values[name] = parsed[spelt.codes]
        if (rows := kept & np.isin(spelt.codes, list(errors))).any():
            error = errors[spelt.codes[rows.argmax()]]
            told = f"{sheet.header[wanted.index].strip()[:80]} {error}"
            if isinstance(error, cells.InDoubt):
                raise sheet.text.error(lines[rows.argmax()], told)
            leave_out(rows, *told.rsplit("; ", 1))
    for index in texts:
        rows = words[index].where(cells.is_error)
        leave_out(rows, "a cell holds a spreadsheet's error", "correct such cells")
    if not kept.any():
        if not faults:
            raise sheet.text.error(sheet.skip, "there are no readings below the header")
        _, line, cause, remedy = max(faults, key=lambda fault: fault[0])
        raise sheet.text.error(line, f"{cause}, and no other row can be read; {remedy}")
    for fault in faults:
        sheet.text.leave_out(*fault)
    filled = {name: is_filled[column.index] for name, column in numbers.items()}
    table = Table(values, filled, [words[index] for index in texts], lines)
    return table[slice(None) if kept.all() else kept]


def _frame(sheet: Sheet, texts: Sequence[int]) -> Any:
    """A row for each line below the header. Cells that are no plain numbers stay text."""
    import pandas  # the nodes import the readers too, and need not hold its 40 MB

    names = [str(index) for index in range(len(sheet.header))]
    end = f"{sheet.delimiter}{END}\n".encode()
    table = _rows(sheet, names).encode(errors="replace").replace(b"\n", end)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pandas.errors.DtypeWarning)
            return pandas.read_csv(
                io.BytesIO(table),
                sep=r"\s+" if sheet.delimiter == " " else sheet.delimiter,
                decimal=sheet.mark,
                skipinitialspace=True,
                usecols=[*names, END],
                index_col=False,
                dtype={END: "category", **{names[index]: object for index in texts}},
                na_values=[""],
                keep_default_na=False,
            )
    except pandas.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        row = re.search(r"row (\d+)", str(error))
        line = sheet.skip + (int(row[1]) if row else 1)
        raise sheet.text.error(line, "a quote is never closed; close or delete it") from None


def _labels(column: Any, sheet: Sheet) -> Labels:
    codes, distinct = column.factorize()  # with -1 for an empty cell
    within = f"{sheet.delimiter}{END}\n"  # a quoted cell that spans lines
    names = [
        cell.replace(within, "\n") if isinstance(cell, str) else str(cell).replace(".", sheet.mark)
        for cell in distinct.tolist()
    ]
    return Labels(["", *names], codes.astype(np.int32) + 1)


def _rows(sheet: Sheet, header: list[str]) -> str:
    """The table under this header, with empty cells for comments and repeats of its own.

    pandas would also take a # within a row for a comment, and a vehicle may be called #1.
    """

    def emptied(found: re.Match[str]) -> str:
        first, *others = split(found[0][1:], sheet.delimiter) or [""]
        # Prose may hold as many delimiters as a row, but not numbers between them.
        has_numbers = any(re.match(r"[-+]?\.?\d", cell) for cell in others)
        is_row = (is_named and has_numbers) or (cells.is_error(first) and any(others))
        return found[0] if is_row and len(others) >= len(sheet.header) - 1 else empty

    empty = "\n" + sheet.delimiter.join(['""'] * len(sheet.header))
    known = meaning(sheet.header[0])
    is_named = not known or known[0] in ("vehicle", "sensor", "topic")
    above, content = sheet.text.first_lines(sheet.skip), sheet.text.content
    repeats = map(re.escape, above[-1 - bool(sheet.units) :])
    idle = "|".join([f"(?:{ASIDES}).*", f"[{sheet.delimiter} \t\x1a]*", *repeats])
    start, end = sum(map(len, above)) + len(above), "" if content.endswith("\n") else "\n"
    table = f"{sheet.delimiter.join(header)}\n{content[start:]}{end}"
    return re.sub(f"\n(?:{idle})(?=\n)", emptied, table)


def _tidy(column: Labels, rows: Array | slice) -> Labels:
    """Only the names that these rows have. Of two Unicode forms of one, the first serves."""
    codes, known = column.codes[rows], dict[str, tuple[int, str]]()
    new = np.zeros(len(column.names), np.int32)
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        name = column.names[code].strip()
        new[code], _ = known.setdefault(unicodedata.normalize("NFC", name), (len(known), name))
    return Labels([name for _, name in known.values()], new[codes])
