"""Columns and paragraphs for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from .formatting import printable

WIDTH = 100  # fixed, so that a pipe gets the same text as any terminal


def tabulated(*columns: tuple[str, Iterable[str]]) -> list[str]:
    """The lines of a table, from each column's heading and cells."""
    table = [[heading, *cells] for heading, cells in columns]
    widths = [max(map(len, column)) for column in table]
    rows = zip_longest(*table, fillvalue="")
    return [("  " + "  ".join(map(str.rjust, row, widths))).rstrip() for row in rows]


def wrapped(text: str, lead: str = "") -> list[str]:
    """The lines of a paragraph with a hanging indent. ``lead`` starts the first."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * (len(lead) or 2),
        break_on_hyphens=False,
    )


def bulleted(title: str, items: Sequence[str]) -> list[str]:
    """The lines of a list under its title, or none without items."""
    return [title, *(line for item in items for line in wrapped(item, "  - "))] if items else []
