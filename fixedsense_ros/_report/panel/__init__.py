"""One panel of the plot: outlines, chains, tracks and clutter, and their measures."""

from .drawing import Drawing, closed, fitting_size
from .measures import table_rows
from .painting import draw_panel

__all__ = ["Drawing", "closed", "draw_panel", "fitting_size", "table_rows"]
