"""Which files are bags, or parts of one."""

import re
from pathlib import Path

METADATA = "metadata.yaml"
# The first bytes of each kind of bag file, and the suffix by which rosbags knows it.
SUFFIXES = {b"#ROSBAG": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3\0": ".db3"}


def bag_suffix(path: Path) -> str | None:
    """The usual suffix of this kind of bag file, or None if it is no bag."""
    if not path.is_file():  # reading from a pipe would take its first bytes away
        return None
    with open(path, "rb") as file:
        return suffix_of(file.read(16))


def suffix_of(head: bytes) -> str | None:
    return next((suffix for magic, suffix in SUFFIXES.items() if head.startswith(magic)), None)


def storage_files(folder: Path) -> list[Path]:
    """In the order of their numbers. Of a file and its packed copy, only the first."""
    found: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        plain = file.name.removesuffix(".zstd").removesuffix(".active")
        if plain.endswith(tuple(SUFFIXES.values())) and file.is_file():
            found.setdefault(plain, file)
    return sorted(found.values(), key=_by_number)


def _by_number(file: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name)
