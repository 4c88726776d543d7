"""Opens a text file, however it was encoded or packed, and refuses what is not text."""

import codecs
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..._model.errors import InputError
from ..compression import Decompressed, compression_of
from ..progress import SILENT, Progress
from .foreign import foreign_format

# A PlotJuggler header with every field of 10,000 Range topics is under 4 MiB.
MAX_LINE_BYTES = 4 << 20
# About 100 million readings, 80 times the paper's fleet.
MAX_FILE_BYTES = 4 << 30
# Parsed at one time: few enough to stay in the cache, and enough to hide each call's cost.
CHUNK_BYTES = 1 << 20
HEAD_BYTES = 4096  # show what kind of file it is
_CONTROLS = bytes([*range(1, 9), *range(14, 26)])  # in any binary file, and in no text


@dataclass(frozen=True)
class Text:
    """A file that can be read more than once, in an encoding that extends ASCII."""

    name: str  # as the user gave it
    path: Path
    encoding: str
    quoted: bool  # whether a double quote occurs anywhere
    progress: Progress
    head: bytes = b""
    damage: tuple[str, ...] = ()  # what had to be left out of it
    open_end: str = ""  # the last line, if no newline ends it
    is_cut: bool = False  # whether that line is only a part of one, and so is passed over

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def lines(self) -> Iterator[str]:
        with open(self.path, encoding=self.encoding, errors="replace") as file:
            yield from (line for line in file if not self.is_cut or line.endswith("\n"))

    def chunks(self, skip: int, encoding: str | None = None) -> Iterator[list[str]]:
        """The lines after the first ``skip``, many at a time, while the progress bar moves."""
        chunks = self.path.stat().st_size // CHUNK_BYTES + 1
        self.progress.begin(f"Reading {Path(self.name).name}", chunks)
        with open(self.path, encoding=encoding or self.encoding, errors="replace") as file:
            for _ in islice(file, skip):
                pass
            while lines := file.readlines(CHUNK_BYTES):
                if self.is_cut and not lines[-1].endswith("\n"):
                    lines[-1] = "\n"
                yield lines
                self.progress.advance()


@contextmanager
def open_text(path: Path, progress: Progress = SILENT) -> Iterator[Text]:
    """Check the file. One that is piped, packed, UTF-16 or damaged is first copied."""
    name = str(path)
    with ExitStack() as stack:

        def scratch() -> Path:
            return Path(stack.enter_context(TemporaryDirectory())) / "table"

        file = stack.enter_context(open(path, "rb"))
        compression = compression_of(file.peek(16))
        source = Decompressed(file, compression)
        blocks: Iterator[bytes] = iter(source)
        head = b""
        while len(head) < HEAD_BYTES and (block := next(blocks, b"")):
            head += block
        _check_size(name, path.stat().st_size)
        blocks = chain([head], blocks)
        if wide := _wide_encoding(head):
            blocks = (text.encode() for text in codecs.iterdecode(blocks, wide, "replace"))
        elif _is_binary(head[:HEAD_BYTES]):
            usual = "binary data, not text; give a range log, an exported table, a bag or a journal"
            raise InputError(f"{name}: {foreign_format(head) or usual}")
        if compression or wide or not path.is_file():
            blocks = _copied(blocks, path := scratch())
        encoding, quoted, has_zeros = _survey(name, blocks)
        if not (source.is_whole or head):
            raise InputError(f"{name}: the {compression} data are damaged; look for another copy")
        damage = [] if source.is_whole else [f"its {compression} data are cut short or damaged"]
        if has_zeros:
            damaged, path = path, scratch()
            damage.append(_without_zeros(damaged, path))
        end = _open_end(path).decode(encoding, "replace")
        is_cut = bool(end) and not source.is_whole
        yield Text(name, path, encoding, quoted, progress, head, tuple(damage), end, is_cut)


def _is_binary(head: bytes) -> bool:
    """Zeros alone are what a power cut leaves in a text, but not in its first line."""
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return b"\0" in head.replace(b"\r", b"\n").partition(b"\n")[0] or controls > 4 + len(head) / 100


def _without_zeros(path: Path, copy: Path) -> str:
    """Copy the file with each line that holds a zero byte left empty, and say which those are."""
    count = first = 0
    with open(path, encoding="latin-1") as source, open(copy, "w", encoding="latin-1") as target:
        number, is_spoilt = 1, False
        while part := source.readline(2 * MAX_LINE_BYTES):
            if "\0" in part and not is_spoilt:
                count, first, is_spoilt = count + 1, first or number, True
            target.write("\n" * part.endswith("\n") if is_spoilt else part)
            if part.endswith("\n"):
                number, is_spoilt = number + 1, False
    lines = f"line {first} is" if count == 1 else f"{count} lines from line {first} on are"
    return f"{lines} damaged by zero bytes, as a power cut leaves them"


def _open_end(path: Path) -> bytes:
    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - MAX_LINE_BYTES, 0))
        tail = file.read()
    return tail[max(tail.rfind(b"\n"), tail.rfind(b"\r")) + 1 :]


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


def _survey(name: str, blocks: Iterable[bytes]) -> tuple[str, bool, bool]:
    """The encoding, and whether quotes and zeros occur, from a pass that enforces the limits.

    A block is shorter than the longest line, so a line that is too long always spans several.
    """
    encoding, quoted, has_zeros = "utf-8-sig", False, False
    utf8 = codecs.getincrementaldecoder("utf-8")()
    size = open_line = 0
    line = 1
    for block in blocks:
        size += len(block)
        _check_size(name, size)
        newline = b"\n" if b"\n" in block else b"\r"
        if b"\0" in block:
            block, has_zeros = block.replace(b"\0", b""), True
        first = block.find(newline)
        open_line += first if first >= 0 else len(block)
        if open_line > MAX_LINE_BYTES:
            raise InputError(
                f"{name}, line {line}: the line is longer than {MAX_LINE_BYTES >> 20} MiB; "
                "a log has one line for each reading"
            )
        if first >= 0:
            open_line = len(block) - block.rfind(newline) - 1
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(newline)))
        quoted = quoted or b'"' in block
        try:
            utf8.decode(block)
        except UnicodeDecodeError:
            encoding = "cp1252"  # what Windows writes when it does not write Unicode
    return encoding, quoted, has_zeros
