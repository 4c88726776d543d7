"""Compressed files and chunks. What comes before the damage in one is kept.

pandas goes by a file's suffix and knows no lz4, and the libraries that go by contents have no
rosdep key. So the first bytes choose the module here, and that does the rest.
"""

import io
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from .._model.errors import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MODULES = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ\0": "lzma",
    b"\x04\x22\x4d\x18": "lz4.frame",
    ZSTD_MAGIC: "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
}
BLOCK_BYTES = 1 << 18
LARGEST_CHUNK = 1 << 30  # recorders close a chunk at about a megabyte, or after one message


def decompress(data: bytes) -> bytes:
    """As much of a chunk or a message as is sound."""
    _copy(io.BufferedReader(io.BytesIO(data)), plain := io.BytesIO(), LARGEST_CHUNK)
    return plain.getvalue()


def decompressed_head(path: Path) -> bytes:
    """The first bytes of what a regular file holds."""
    with open(path, "rb") as file:
        _copy(file, head := io.BytesIO(), 0)
    return head.getvalue()


@contextmanager
def decompressed_file(path: Path) -> Iterator[tuple[Path, bool]]:
    """A regular file with the contents of a file or a pipe, and whether those are whole."""
    with open(path, "rb") as file:
        if path.is_file() and not file.peek().startswith(tuple(_MODULES)):
            yield path, True
            return
        with TemporaryDirectory() as folder:
            room = shutil.disk_usage(folder).free // 2
            with open(plain := Path(folder) / "unpacked", "wb") as copy:
                is_whole = _copy(file, copy, room)
            if plain.stat().st_size > room:
                raise InputError(
                    f"{path}: unpacked, it would take over half of the room for temporary files; "
                    "set TMPDIR to a larger disk"
                )
            yield plain, is_whole


def _copy(source: io.BufferedReader, target: IO[bytes], limit: int) -> bool:
    """Unpack up to the damage or to just past the limit. Returns whether that was all."""
    head = source.peek()
    if module := next((name for magic, name in _MODULES.items() if head.startswith(magic)), None):
        try:
            source = import_module(module).open(source)
        except ImportError:
            raise InputError(f"unpacking needs {module}; run: pip install rosbags") from None
    while target.tell() <= limit:
        try:
            block = source.read1(BLOCK_BYTES)  # read() would drop what came before the damage
        except Exception:  # each module has errors of its own
            return False
        if not target.write(block):
            return True
    return False
