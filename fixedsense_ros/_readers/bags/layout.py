"""Which files are bags or parts of one, and what a bag's folder says of them."""

import re
from pathlib import Path

import yaml

from ..compression import decompressed_head

METADATA = "metadata.yaml"
MAX_METADATA_BYTES = 32 << 20  # room for 50,000 topics
# The first bytes of each kind of bag file, and the suffix by which rosbags knows it.
SUFFIXES = {b"#ROSBAG": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3\0": ".db3"}


def bag_suffix(path: Path) -> str | None:
    """The usual suffix of this kind of bag file, packed or not, or None if it is no bag."""
    head = decompressed_head(path) if path.is_file() else b""  # a pipe would lose these bytes
    return next((suffix for magic, suffix in SUFFIXES.items() if head.startswith(magic)), None)


def storage_files(folder: Path) -> list[Path]:
    """In the order of their numbers. Of a file and its packed copy, only the first."""
    found: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        plain = file.name.removesuffix(".zstd").removesuffix(".active")
        if plain.endswith(tuple(SUFFIXES.values())) and file.is_file():
            found.setdefault(plain, file)
    return sorted(found.values(), key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), f.name))


def read_metadata(folder: Path) -> tuple[list[Path], dict[str, int]] | None:
    """The files, and each topic's count of messages. None where it is missing or damaged."""
    try:
        with open(folder / METADATA, "rb") as file:
            text = file.read(MAX_METADATA_BYTES)
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        bag = yaml.load(text, loader)["rosbag2_bagfile_information"]
        topics = bag["topics_with_message_count"]
        counts = {str(t["topic_metadata"]["name"]): int(t["message_count"]) for t in topics}
        return [folder / Path(name).name for name in bag["relative_file_paths"]], counts
    except Exception:  # PyYAML raises errors of any type for a tagged value
        return None
