"""Columns and paragraphs for a terminal."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from .formatting import printable

WIDTH = 100  # fixed, so that a pipe gets the same text as any terminal


def tabulated(*columns: tuple[str, Iterable[object]]) -> list[str]:
    """The lines of a table, from each column's heading and cells."""
    table = [[heading, *(printable(str(cell)) for cell in cells)] for heading, cells in columns]
    widths = [max(map(len, column)) for column in table]
    rows = zip_longest(*table, fillvalue="")
    return [("  " + "  ".join(map(str.rjust, row, widths))).rstrip() for row in rows]


def rows_tabulated(rows: Sequence[Mapping[str, object]]) -> list[str]:
    """The same from each row's cells by their headings."""
    return tabulated(*((key, [row[key] for row in rows]) for key in rows[0])) if rows else []


def joined(blocks: Iterable[list[str]]) -> str:
    """The blocks of lines, with an empty line between them."""
    return "\n\n".join("\n".join(block) for block in blocks if block)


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
