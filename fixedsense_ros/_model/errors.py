"""What is wrong with an input, in words that a user can act on."""

from dataclasses import dataclass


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
