"""Compressed files and chunks. What comes before the damage in one is kept."""

import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from .._model.errors import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MAGIC = {
    b"\x1f\x8b": "gzip",
    ZSTD_MAGIC: "zstd",
    b"\xfd7zXZ\0": "xz",
    b"\x04\x22\x4d\x18": "lz4",
    **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)},
}
# Whichever of these came with Python or with rosbags.
_MODULES = {
    "gzip": ("gzip",),
    "bz2": ("bz2",),
    "xz": ("lzma",),
    "zstd": ("compression.zstd", "backports.zstd", "zstandard"),
    "lz4": ("lz4.frame",),
}
BLOCK_BYTES = 1 << 18
LARGEST_CHUNK = 1 << 30


def compression_of(head: bytes) -> str | None:
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)


class Decompressed:
    """The blocks of a file, unpacked. Afterwards, ``is_whole`` says whether that was all."""

    def __init__(self, file: BinaryIO, compression: str | None) -> None:
        self.is_whole = True
        self._source: Any = _opener(compression).open(file, "rb") if compression else file
        self._is_compressed = bool(compression)

    def __iter__(self) -> Iterator[bytes]:
        # read() would throw away what it had unpacked before it met the damage.
        read = self._source.read1 if self._is_compressed else self._source.read
        try:
            while block := read(BLOCK_BYTES):
                yield block
        except Exception:  # each library has errors of its own
            if not self._is_compressed:
                raise
            self.is_whole = False


def decompress(data: bytes, compression: str) -> tuple[bytes, bool]:
    """A chunk or a message, and whether it is whole. A compression of "" is none."""
    if not compression:
        return data, True
    if compression not in _MODULES:
        return b"", False
    blocks, whole = Decompressed(io.BytesIO(data), compression), bytearray()
    for block in blocks:
        whole += block
        if len(whole) > LARGEST_CHUNK:
            return b"", False
    return bytes(whole), blocks.is_whole


def decompressed_head(path: Path) -> bytes:
    """The first bytes of what a regular file holds."""
    with open(path, "rb") as file:
        return next(iter(Decompressed(file, compression_of(file.peek(16)))), b"")


@contextmanager
def decompressed_file(path: Path) -> Iterator[tuple[Path, bool]]:
    """The file, or a temporary one with its contents, and whether those are whole."""
    with open(path, "rb") as file:
        if not (compression := compression_of(file.peek(16))):
            yield path, True
            return
        with TemporaryDirectory() as folder:
            blocks, room = Decompressed(file, compression), shutil.disk_usage(folder).free // 2
            with open(plain := Path(folder) / "unpacked", "wb") as copy:
                for block in blocks:
                    if copy.write(block) and copy.tell() > room:
                        raise InputError(
                            "unpacked, it would take over half of the room for temporary files; "
                            "set TMPDIR to a larger disk"
                        )
            yield plain, blocks.is_whole


def _opener(compression: str) -> Any:
    for name in _MODULES[compression]:
        try:
            return import_module(name)
        except ImportError:
            continue
    if compression not in ("zstd", "lz4"):
        raise InputError(f"this Python was built without {compression}; unpack the file first")
    raise InputError(f"unpacking {compression} needs the rosbags package; run: pip install rosbags")
