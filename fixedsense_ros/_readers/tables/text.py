"""Opens a text file, however it was encoded or packed, and refuses what is not text."""

import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ..._model.errors import InputError, Problem
from ..._model.fates import Fate
from ..compression import decompressed_file
from ..recording import Recording
from .foreign import foreign_format

# About 100 million readings, 80 times the paper's fleet.
MAX_FILE_BYTES = 4 << 30
HEAD = 4096  # characters; they show what kind of file it is
_CONTROL = re.compile("[\1-\x08\x0e-\x19]")  # in any binary file, and in no text

Line = tuple[int, str]  # with its number


@dataclass(frozen=True, eq=False)
class Text:
    name: str  # as the user gave it
    content: str  # with \n for each line's end
    foreign: str | None  # what else its first bytes look like
    recording: Recording = field(default_factory=Recording)  # what has been read of it

    def first_lines(self, count: int) -> list[str]:
        return [line[1] for line in islice(re.finditer("(.*)\n?", self.content), count)]

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def leave_out(self, count: int, line: int, cause: str, remedy: str) -> None:
        """Count so many lines as unreadable, and name the first."""
        others = f", as {'is' if count == 2 else 'are'} {count - 1:,} more" * (count > 1)
        told = f"line {line} is left out{others}: {cause}"
        self.recording.doubts.append(Problem(self.name, told, remedy))
        self.recording.fates[Fate.UNREADABLE] += count

    def parsed(
        self, lines: Iterable[Line], parse: Callable[[str], Sequence[float]], *fault: str
    ) -> list[Sequence[float]]:
        """The lines that ``parse`` raises on are left out, with this cause and remedy."""
        rows, spoilt = [], []
        for number, line in lines:
            try:
                rows.append(parse(line))
            except (ValueError, LookupError, OverflowError):
                spoilt.append(number)
        if spoilt:
            self.leave_out(len(spoilt), spoilt[0], *fault)
        return rows


def read_text(path: Path) -> Text:
    """The file's whole lines. Those that are damaged are left empty, and told."""
    with decompressed_file(path) as (plain, is_whole):
        if plain.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: the table is larger than {MAX_FILE_BYTES >> 30} GiB; "
                "keep only the passes near the target"
            )
        data = plain.read_bytes()
    if not (is_whole or data):
        raise InputError(f"{path}: the compressed data are damaged; look for another copy")
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    content = newlines.decode(_decoded(data), final=True).replace("\ufeff", "")
    foreign, head = foreign_format(data[:HEAD]), content[:HEAD]
    # Zeros are what a power cut leaves in a text, but not in its first line.
    if "\0" in head.partition("\n")[0] or len(_CONTROL.findall(head)) > 4 + len(head) / 100:
        usual = "binary data, not text; give a range log, an exported table, a bag or a journal"
        raise InputError(f"{path}: {foreign or usual}")
    if not is_whole:
        content = content[: content.rfind("\n") + 1]
    zero, spoilt = content.find("\0"), 0
    if zero >= 0:
        content, spoilt = re.subn("(?m)^.*\0.*", "", first := content)
    text = Text(str(path), content, foreign)
    remedy = "only the rows that are whole are used"
    if spoilt:
        cause = "it is damaged by zero bytes, as a power cut leaves them"
        text.leave_out(spoilt, first.count("\n", 0, zero) + 1, cause, remedy)
    if not is_whole:
        cause = "its compressed data are cut short or damaged"
        text.recording.doubts.append(Problem(text.name, cause, remedy))
    return text


def _decoded(data: bytes) -> str:
    """chardet and its like have no rosdep key, and Excel still writes Windows-1252."""
    encoding = json.detect_encoding(data)  # UTF-8, UTF-16 or UTF-32
    try:
        return data.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
