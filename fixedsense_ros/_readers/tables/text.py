"""Opens a text file, however it was encoded or packed, and refuses what is not text."""

import codecs
import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ..._model.errors import InputError
from ..progress import SILENT, Progress

# A PlotJuggler header with every field of 10,000 Range topics is under 4 MiB.
MAX_LINE_BYTES = 4 << 20
# About 100 million readings, 80 times the paper's fleet.
MAX_FILE_BYTES = 4 << 30
# Below MAX_LINE_BYTES, so that a line which is too long always spans blocks.
BLOCK_BYTES = 1 << 18
# Parsed at one time: few enough to stay in the cache, and enough to hide each call's cost.
CHUNK_BYTES = 1 << 20

GZIP_MAGIC = b"\x1f\x8b"
SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Text:
    """A file that can be read more than once, in an encoding that extends ASCII."""

    name: str  # as the user gave it
    path: Path
    encoding: str
    quoted: bool  # whether a double quote occurs anywhere
    progress: Progress

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def lines(self) -> Iterator[str]:
        with open(self.path, encoding=self.encoding, errors="replace") as file:
            yield from file

    def chunks(self, skip: int, encoding: str | None = None) -> Iterator[list[str]]:
        """The lines after the first ``skip``, many at a time, while the progress bar moves."""
        chunks = self.path.stat().st_size // CHUNK_BYTES + 1
        self.progress.begin(f"Reading {Path(self.name).name}", chunks)
        with open(self.path, encoding=encoding or self.encoding, errors="replace") as file:
            for _ in islice(file, skip):
                pass
            while lines := file.readlines(CHUNK_BYTES):
                yield lines
                self.progress.advance()


@contextmanager
def open_text(path: Path, progress: Progress = SILENT) -> Iterator[Text]:
    """Check the file. A pipe, gzip or UTF-16 is first copied to a plain temporary file."""
    name = str(path)
    with ExitStack() as stack:
        file = stack.enter_context(open(path, "rb"))
        packed = file.peek(2).startswith(GZIP_MAGIC)
        source = stack.enter_context(gzip.open(file)) if packed else file
        try:
            head = source.read(BLOCK_BYTES)
            if head.startswith(SPREADSHEET_MAGIC):
                raise InputError(f"{name}: this is a workbook or a zip archive; save it as CSV")
            _check_size(name, path.stat().st_size)
            blocks: Iterable[bytes] = chain([head], iter(partial(source.read, BLOCK_BYTES), b""))
            if wide := _wide_encoding(head):
                blocks = (text.encode() for text in codecs.iterdecode(blocks, wide, "replace"))
            if packed or wide or not path.is_file():
                from tempfile import TemporaryDirectory

                path = Path(stack.enter_context(TemporaryDirectory())) / "table"
                blocks = _copied(blocks, path)
            encoding, quoted = _survey(name, blocks)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{name}: the gzip data are damaged ({error})") from None
        yield Text(name, path, encoding, quoted, progress)


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero that pads each ASCII letter.
    even, odd = head[0:16:2], head[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None


def _copied(blocks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    with open(path, "wb") as copy:
        for block in blocks:
            copy.write(block)
            yield block


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name}: the table is larger than {MAX_FILE_BYTES >> 30} GiB; "
            "keep only the passes near the target"
        )


def _survey(name: str, blocks: Iterable[bytes]) -> tuple[str, bool]:
    """The encoding, and whether quotes occur, from one pass that also enforces the limits."""
    encoding, quoted = "utf-8-sig", False
    utf8 = codecs.getincrementaldecoder("utf-8")()
    size = open_line = 0
    line = 1
    for block in blocks:
        size += len(block)
        _check_size(name, size)
        newline = b"\n" if b"\n" in block else b"\r"
        if (zero := block.find(b"\0")) >= 0:
            raise InputError(
                f"{name}, line {line + block.count(newline, 0, zero)}: binary data, not text; "
                "give a range log, an exported table, a bag or a journal"
            )
        first = block.find(newline)
        open_line += first if first >= 0 else len(block)
        if open_line > MAX_LINE_BYTES:
            raise InputError(
                f"{name}, line {line}: the line is longer than {MAX_LINE_BYTES >> 20} MiB; "
                "a log has one line for each reading"
            )
        if first >= 0:
            open_line = len(block) - block.rfind(newline) - 1
            line += block.count(newline)
        quoted = quoted or b'"' in block
        try:
            utf8.decode(block)
        except UnicodeDecodeError:
            encoding = "cp1252"  # what Windows writes when it does not write Unicode
    return encoding, quoted
