"""Numbers and names, made fit to show."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command needs ``printable`` before it may import numpy
    from .._model.result import Estimate


def decimals(size: float, digits: int) -> int:
    """How many decimals show a number of this size to so many digits."""
    if not 0 < abs(size) < math.inf:
        return digits - 1
    return max(0, digits - 1 - math.floor(math.log10(abs(size))))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """The text with control characters spelled out, since a stream's name can hold anything."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def verdict_line(result: "Estimate") -> str:
    """The status and any reason, on one line."""
    return printable(": ".join(filter(None, (result.status, result.reason))))


def with_sd(value: float, sd: float, most: int) -> str:
    """``value ± sd`` to the sd's first digit, but to at most so many decimals."""
    if not 0 < sd < math.inf:
        return f"{value:.{most}f}"
    places = min(decimals(sd, 1), most)
    # Rounded up, so that no figure claims to be exact.
    return f"{value:.{places}f} ± {max(sd, 10.0**-places):.{places}f}"
