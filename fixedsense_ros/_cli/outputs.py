"""The files that a command writes: checked before the long work, and written after it."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._model.errors import InputError
from .._model.result import Result
from .._report import outline

STANDARD_OUTPUT = "-"
PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
OUTLINES: dict[str, Callable[[Result], str]] = {
    ".geojson": outline.to_geojson,
    ".json": outline.to_geojson,
    ".wkt": outline.to_wkt,
    ".svg": outline.to_svg,
}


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


def write_picture(name: str, result: Result) -> None:
    """Draw the result into the file."""
    from .._report.plot import save_plot

    with writing(name):
        save_plot(result, name)


def write_outline(name: str, result: Result) -> None:
    """Write the outline in the format that the name's suffix stands for."""
    if text_of := OUTLINES.get(Path(name).suffix.lower()):
        write_text(name, text_of(result))
    else:
        write_picture(name, result)


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn a failure to write into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror or error}") from None
