"""What the metadata in a ROS 2 bag's folder says that its files hold."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from .recognition import METADATA

MAX_METADATA_BYTES = 32 << 20  # room for 50,000 topics


@dataclass(frozen=True)
class Metadata:
    files: list[str]
    counts: dict[str, int]  # of messages, by topic


def read_metadata(folder: Path) -> Metadata | None:
    """None where it is missing or damaged. The files say all that is needed without it."""
    try:
        with open(folder / METADATA, "rb") as file:
            text = file.read(MAX_METADATA_BYTES)
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        bag = yaml.load(text, loader)["rosbag2_bagfile_information"]
        topics = bag["topics_with_message_count"]
        files = [Path(name).name for name in bag["relative_file_paths"]]
        counts = {str(t["topic_metadata"]["name"]): int(t["message_count"]) for t in topics}
    except Exception:  # PyYAML raises errors of any type for a tagged value
        return None
    return Metadata(files, counts)
