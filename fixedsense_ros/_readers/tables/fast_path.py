"""The fast path: a table whose every line is a full row of plain numbers, by numpy's parser.

Turning text into numbers is most of the work, and most of a log's cells only repeat their
vehicle's settings. So those cells are kept as bytes, side by side with the vehicle's name, and
each distinct combination is converted once.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..._model.arrays import Array
from .cells import WORDS
from .columns import Collected, Column, Columns
from .sheet import Row, Sheet

# Columns that usually hold one value for each stream.
SETTINGS = (
    *("speed", "beam_angle", "max_range", "min_range", "field_of_view", "variance"),
    *("mount_x", "mount_y"),
)
# Columns in which a word or an empty cell stands for a miss.
READINGS = ("range", "value")
# A setting with more distinct values than this share of the rows is quicker to parse each time.
MAX_DISTINCT = 0.1
# Cells are kept at a fixed width; past this, it would waste more than it saves.
MAX_CELL_BYTES = 1024
# Turns decimal commas into points, and back again in the names.
SWAP_MARKS = bytes.maketrans(b",.", b".,")

Slowly = Callable[[Collected, Iterator[tuple[int, Row]]], None]


def read_plain_numbers(
    sheet: Sheet, numbers: Mapping[str, Column], texts: Sequence[int], slowly: Slowly | None = None
) -> Columns | None:
    """The same as ``read_tolerantly`` gives, or None.

    ``slowly`` takes over each chunk that holds anything else, so that one odd line costs one chunk.
    """
    # Before 1.23, numpy's parser is Python, slower than ours, and ignores surplus cells.
    if np.lib.NumpyVersion(np.__version__) < "1.23.0" or sheet.delimiter in (" ", sheet.mark):
        return None
    settings = [column.index for name, column in numbers.items() if name in SETTINGS]
    kept = [*texts, *(index for index in settings if not _varies(sheet, index))]
    widths = {index: _width(sheet, index) for index in kept}
    collected = Collected(numbers, texts)
    skip = sheet.skip
    for lines in sheet.text.chunks(sheet.skip, "latin-1"):  # which leaves bytes as they are
        try:
            _add_chunk(collected, sheet, lines, numbers, texts, widths)
        except ValueError:
            # A quoted cell may span chunks, which cannot then be read one by one.
            if slowly is None or any('"' in line for line in lines):
                return None
            decoded = (
                line.encode("latin-1").decode(sheet.text.encoding, "replace") for line in lines
            )
            slowly(collected, sheet.rows_in(decoded, skip))
        skip += len(lines)
    return collected.columns()


def _add_chunk(
    collected: Collected,
    sheet: Sheet,
    lines: list[str],
    numbers: Mapping[str, Column],
    texts: Sequence[int],
    widths: dict[int, int],
) -> None:
    """Add all of the lines, or raise ValueError and add none."""
    if sheet.mark == ",":
        swapped = "\0".join(lines).encode("latin-1").translate(SWAP_MARKS)
        lines = swapped.decode("latin-1").split("\0")
    table, distinct, codes = _parse(sheet, lines, numbers, widths)
    names = {index: _names(sheet, distinct[str(index)]) for index in texts}
    settings = {
        column.index: np.fromiter(map(_plain, distinct[str(column.index)].tolist()), float)
        for column in numbers.values()
        if column.index in widths
    }
    for name, column in numbers.items():
        if (values := settings.get(column.index)) is None:
            collected.add_numbers(name, table[str(column.index)] * column.unit)
            continue
        collected.add_numbers(name, (values * column.unit)[codes])
        if len(set(values.tolist())) > 1 + MAX_DISTINCT * len(table):
            del widths[column.index]
    for index in texts:
        collected.add_texts(index, names[index], codes)


def _varies(sheet: Sheet, index: int) -> bool:
    """Whether a setting changes in the first rows of one vehicle, as a measured speed does."""
    rows = [row for row in sheet.sample if index < len(row) and row[0] == sheet.sample[0][0]]
    return len({row[index] for row in rows}) > 1 + MAX_DISTINCT * len(sheet.sample)


def _width(sheet: Sheet, index: int) -> int:
    """Whole words, with room for the longest cell so far and for a zero after it."""
    longest = max((len(row[index]) for row in sheet.sample if index < len(row)), default=0)
    return min(longest // 8 * 8 + 8, MAX_CELL_BYTES)


def _parse(
    sheet: Sheet, lines: list[str], numbers: Mapping[str, Column], widths: dict[int, int]
) -> tuple[Array, Array, Array]:
    """The rows, one for each combination of kept cells, and each row's index among those.

    ``widths`` is raised until every kept cell fits.
    """
    quoting: dict[str, Any] = {"quotechar": '"'} if sheet.text.quoted else {}
    if quoting and lines[-1].count('"') % 2:
        raise ValueError("a quoted cell may go on in the next chunk")
    while max(widths.values(), default=0) <= MAX_CELL_BYTES:
        layout = _layout(len(sheet.header), {c.index for c in numbers.values()}, widths)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about lines that are all empty
            try:
                table = np.loadtxt(lines, layout, None, sheet.delimiter, ndmin=1, **quoting)
            except ValueError:
                words: Any = {at.index: _plain for name, at in numbers.items() if name in READINGS}
                table = np.loadtxt(lines, layout, None, sheet.delimiter, words, ndmin=1, **quoting)
        firsts, codes = _combinations(table, sum(widths.values()))
        distinct = table[firsts]
        full = [
            index
            for index, width in widths.items()
            if distinct[str(index)].tobytes()[width - 1 :: width].strip(b"\0")
        ]
        if not full:
            return table, distinct, codes
        widths.update({index: 2 * widths[index] for index in full})
    raise ValueError("a cell is too long")


def _layout(columns: int, numeric: set[int], widths: Mapping[int, int]) -> Any:
    """A record with a field for each column: the kept cells first, and unused ones last."""
    formats = {index: f"S{width}" for index, width in widths.items()}
    formats |= {index: "f8" for index in numeric if index not in widths}
    formats |= {index: "S1" for index in range(columns) if index not in formats}
    sizes = [np.dtype(kind).itemsize for kind in formats.values()]
    offsets = dict(zip(formats, np.cumsum([0, *sizes]).tolist(), strict=False))
    return np.dtype(
        {
            "names": [str(index) for index in range(columns)],
            "formats": [formats[index] for index in range(columns)],
            "offsets": [offsets[index] for index in range(columns)],
            "itemsize": -(-sum(sizes) // 8) * 8,
        }
    )


def _combinations(table: Array, size: int) -> tuple[Array, Array]:
    """A row for each distinct value of the records' first bytes, and each row's index of those."""
    if not size or not len(table):
        return np.arange(min(len(table), 1)), np.zeros(len(table), np.intp)
    words = table.view(np.uint64).reshape(len(table), -1)[:, : size // 8]
    changed = np.zeros(len(table), bool)
    changed[0] = True
    for word in words.T:
        changed[1:] |= word[1:] != word[:-1]
    starts = np.flatnonzero(changed)  # rows of one vehicle often follow each other
    keys = np.ascontiguousarray(words[starts]).view(f"S{size}").ravel().tolist()
    first: dict[bytes, int] = {}
    alike = np.fromiter(map(first.setdefault, keys, starts.tolist()), np.intp, len(keys))
    firsts = np.fromiter(first.values(), np.intp, len(first))
    place = np.empty(len(table), np.intp)
    place[firsts] = np.arange(len(firsts))
    return firsts, np.repeat(place[alike], np.diff(starts, append=len(table)))


@lru_cache(maxsize=4096)
def _plain(cell: str | bytes) -> float:
    """A number that needs no mending, or one of the words for none."""
    text = cell.decode("latin-1") if isinstance(cell, bytes) else cell
    if "_" in text or not text.isascii():  # Python alone reads 1_0 as ten
        raise ValueError("not a plain number")
    word = text.strip().lower()
    return WORDS[word] if word in WORDS else float(text)


def _names(sheet: Sheet, cells: Array) -> list[str]:
    joined = b"\0".join([b"", *cells.tolist()])
    # A comment, or a quote that follows a space, means something to the other path only.
    if b"\0#" in joined or b'"' in joined:
        raise ValueError("not a plain name")
    if sheet.mark == ",":
        joined = joined.translate(SWAP_MARKS)
    return joined.decode(sheet.text.encoding, "replace").split("\0")[1:]
