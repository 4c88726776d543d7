"""Recognises each file by its contents, and hands it to its reader."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from .._model.errors import InputError, Problem, reading
from .._model.fates import Fate
from .._model.stages import stage
from .._settings import FleetSettings
from .._storage.journal import is_journal, opened
from .bags.bag import read_bag
from .bags.layout import METADATA, bag_suffix, storage_files
from .inputs import Inputs, inputs_from
from .messages import Frames
from .recording import Recording
from .tables.formats import read_table

SQLITE_COMPANIONS = ("-wal", "-shm")
_COMPRESSED = re.compile(r"\.(gz|zstd?|xz|bz2|lz4)$")


@np.errstate(all="ignore")  # a file can hold any value, and each is dealt with by name
def read_logs(
    paths: Iterable[str | os.PathLike[str]], settings: FleetSettings | None = None
) -> Inputs:
    """The streams and stretches in logs, bags, exports and journals. Raises InputError."""
    settings = settings or FleetSettings()
    given = [Path(path) for path in paths]
    if not given:
        raise InputError("no file was given")
    # Each file once (bag/* names a bag and its parts), and each found before the first is read.
    files = list({os.path.realpath(file): file for path in given for file in _files(path)}.values())
    folders = {file.resolve() for file in files if file.is_dir()}
    files = [f for f in files if f.resolve().parent not in folders or not _is_part_of_a_bag(f)]
    read: dict[Path, Recording] = {}
    refusals, frames = {}, Frames()
    # /tf_static is sent once, so a recording that was split has it in only one of its files.
    for is_again in (False, True):
        for path, topic in zip(files, _topics(files), strict=True):
            if is_again and not (path in read and frames.came_late and _is_bag(path)):
                continue
            try:
                with reading(path):
                    read[path] = _read(path, topic, settings, frames)
            except InputError as error:
                refusals[path] = error
    recordings = list(read.values())
    if refusals and not any(r.readings or r.stretches for r in recordings):
        raise next(iter(refusals.values()))
    recordings.append(Recording(doubts=[_skipped(*refusal) for refusal in refusals.items()]))
    source = str(given[0]) + (f" and {len(given) - 1} more" if len(given) > 1 else "")
    try:
        return inputs_from(recordings, settings, source)
    except InputError as error:  # what is lacking may be in a file that was skipped
        raise InputError(". Skipped: ".join(map(str, [error, *refusals.values()][:2]))) from None


def _files(path: Path) -> list[Path]:
    """What to read for one argument: a file, a bag's folder, or the files of a bag cut short."""
    with reading(path):
        path.stat()
        if path.name == METADATA:
            return [path.parent]
        if path.name.endswith(SQLITE_COMPANIONS) and Path(str(path)[:-4]).is_file():
            return [Path(str(path)[:-4])]
        if not path.is_dir() or (path / METADATA).exists():
            return [path]
        if bags := storage_files(path):
            return bags
    raise InputError(f"{path}: this folder is not a ROS 2 bag; name the files that it holds")


def _is_part_of_a_bag(file: Path) -> bool:
    return bool(bag_suffix(file)) or file in storage_files(file.parent)


def _is_bag(path: Path) -> bool:
    return path.is_dir() or bool(bag_suffix(path) and not is_journal(path))


def _read(path: Path, topic: str, settings: FleetSettings, frames: Frames) -> Recording:
    stage(f"Reading {path.name}")
    if is_journal(path):
        return _read_journal(path)
    if _is_bag(path):
        return read_bag(path, settings, frames)
    return read_table(path, topic, settings)


def _read_journal(path: Path) -> Recording:
    with opened(path) as journal:
        if not journal:
            return Recording()
        notes = [f"{path}: {note}" for note in journal.notes]
        fates = Counter({Fate.LET_GO: journal.repeats})
        return Recording(stretches=list(journal.stretches()), notes=notes, fates=+fates)


def _skipped(path: Path, error: InputError) -> Problem:
    cause, _, remedy = str(error).removeprefix(str(path)).lstrip(":, ").partition("; ")
    return Problem(str(path), f"the file is skipped: {cause}", remedy or "mend it, or leave it out")


def _topics(files: Sequence[Path]) -> list[str]:
    """The topic that each file is named after: bagpy writes /car_1/range to car_1-range.csv."""
    topics = ["/" + Path(_COMPRESSED.sub("", file.name)).stem.replace("-", "/") for file in files]
    for depth in (lambda file: f"/{file.absolute().parent.name}", lambda file: f"/{file}"):
        counts = Counter(topics)
        topics = [
            depth(file) + topic if counts[topic] > 1 else topic
            for file, topic in zip(files, topics, strict=True)
        ]
    return topics
