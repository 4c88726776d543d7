"""The files that a command writes: checked before the long work, and written after it."""

import os
from collections.abc import Iterable
from pathlib import Path

from .._model.errors import InputError, writing

STANDARD_OUTPUT = "-"
PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_suffix(flag: str, name: str, suffixes: Iterable[str]) -> None:
    """Refuse a file name that does not say which format to write."""
    if Path(name).suffix.lower() not in suffixes:
        raise InputError(f"{flag} {name}: the name must end in one of {', '.join(suffixes)}")


def check_writable(names: Iterable[str], inputs: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written or would replace something, and change nothing."""
    taken = {os.path.realpath(name): "an input" for name in inputs}
    for name in names:
        with writing(name):
            if (path := os.path.realpath(name)) in taken:
                raise InputError(f"{name}: this is also {taken[path]}; choose another name")
            taken[path] = "another output"
            if not os.path.exists(name):
                open(path, "xb").close()
                os.remove(path)
            elif os.path.isfile(name) or os.path.isdir(name):  # opening a pipe would end it
                open(name, "ab").close()


def write_text(name: str, text: str) -> None:
    """Write the text into the file."""
    with writing(name):
        Path(name).write_text(text, encoding="utf-8")
