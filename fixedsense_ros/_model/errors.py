"""What is wrong with an input, in words that a user can act on."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

BAD_INPUT = 2  # the exit status of a command or a node that ends with an InputError


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


@dataclass(frozen=True)
class Problem:
    """Why one stream was left out, while the others went on."""

    stream: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.stream}: {self.cause}; {self.remedy}"


def reading(path: str | os.PathLike[str]) -> AbstractContextManager[None]:
    """Turns a failure to read into an InputError that names the file."""
    return _refusing(f"{path}: cannot be read")


def writing(path: str | os.PathLike[str]) -> AbstractContextManager[None]:
    """Likewise a failure to write."""
    return _refusing(f"{path}: cannot be written")


@contextmanager
def _refusing(failure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{failure}: {error.strerror or error}") from None
