"""A bag's readings and rates, and what is missing from it."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..._model.errors import InputError, Problem
from ..._settings import FleetSettings
from ..compression import decompressed_file
from ..messages import Frames
from ..recording import Recording
from .layout import METADATA, read_metadata, storage_files
from .storage import Damaged, read_messages
from .topics import Topics


def read_bag(path: Path, fleet: FleetSettings, frames: Frames) -> Recording:
    """One file of a bag, or a ROS 2 bag's folder."""
    metadata = read_metadata(path) if path.is_dir() else None
    (listed, counts), files, doubts = metadata or ([], {}), [path], []
    if present := [file for file in listed if os.path.isfile(file)]:  # this never raises
        lost = "this file of the bag is missing", "copy the whole folder"
        files, doubts = present, [Problem(str(f), *lost) for f in listed if f not in present]
    elif path.is_dir() and not (files := storage_files(path)):
        raise InputError(f"{path}: the bag has no .db3 or .mcap file; copy the whole folder")
    topics = Topics(fleet, frames)
    for file in files:
        if not _read_file(file, topics):
            cause = "it is cut short or damaged, so only the messages that are whole are used"
            doubts.append(Problem(str(file), cause, "stop the recorder before the power goes"))
    if doubts and not topics.heard:
        raise InputError(
            f"{path}: the bag cannot be read: it is cut short or damaged before its first "
            "whole message of ranges or speeds; look for another copy"
        )
    recording = topics.recording(str(path))
    recording.doubts.extend(doubts or _missing(counts, topics))
    if path.is_dir() and not metadata:
        recording.notes.append(f"{path / METADATA}: it is damaged, so the bag is read without it")
    return recording


def _read_file(file: Path, topics: Topics) -> bool:
    """Returns whether it is whole."""
    with decompressed_file(file) as (plain, is_whole):
        try:
            for message in read_messages(plain, topics.wants):
                topics.hear(*message)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        except Damaged:
            return False
    return is_whole


def _missing(stated: dict[str, int], topics: Topics) -> Iterator[Problem]:
    for topic, count in stated.items():
        if topics.is_wanted(topic) and (found := topics.heard[topic]) < count:
            cause = f"the bag holds only {found} of the {count} messages that {METADATA} states"
            yield Problem(topic, cause, "copy the whole folder, with any -wal file")
