"""The few sizes and angles by which outlines are drawn and judged. None is in metres."""

import math

from .._submaps.sightings import SHALLOW

# As shares of an outline's own diameter:
TOLERANCE = 0.025  # outlines that differ by less are one answer
DENT = 0.02  # readings that lie less deep behind a wall do not refute it
WIDEST_OPENING = 0.1
LONGEST_RUN = 0.15  # of two walls that run on out of sight to meet

# In radians:
CORNER = 0.7  # a ring that turns by more has a true corner, and no facet of a curve
POCKET = math.pi / 2 + SHALLOW  # and one that turns back by more has more than an inner corner
ROUND = 1.5 * math.pi  # a vehicle whose bearing has swept so much has gone round

# In cells: the shortest wall that is drawn, and the shortest gap that breaks one.
SHORTEST = 6
# Points round a ring at which anything is tried. The work may grow with their square.
STATIONS = 600
