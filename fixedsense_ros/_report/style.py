"""What every picture asks of matplotlib."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def own_style() -> Iterator[None]:
    """The layout counts on matplotlib's own fonts and sizes, whatever the user has set."""
    from matplotlib import style

    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        yield


def literal(text: str) -> str:
    """The text, of which matplotlib takes no part for a formula."""
    return text.replace("$", r"\$")
