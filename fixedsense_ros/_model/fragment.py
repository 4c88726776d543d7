"""A pass reduced to straight pieces of wall and the space that it proved free.

The fragment's frame has its x axis along the beam and its origin on the track. With s the
distance travelled, a reading r of a ray is the point ``z = s * exp(-1j * beam_angle) + r``::

      y
      ^  | track       start
      |  |  - - - - - >  \\
      |  |  - - - - - - > \\  a piece, with the target on its left
      |  |  - - - - - - -> \\
      |                    end
      +------------------------> x, the beam

Counter-clockwise along the outline is falling y, so pieces are listed by falling y, and each
starts at its higher end, whichever way the vehicle drove.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .arrays import Array
from .stream import Pass


class End(IntEnum):
    """How a piece ends. Only corners and silhouettes are vertices of the outline."""

    CUT = 0  # hidden by something nearer, out of range, or the data stop
    SILHOUETTE = 1  # the next reading is farther than this wall, or a miss
    CORNER = 2  # the neighbouring piece in the list meets this one, and shares the point


PIECE = np.dtype(
    [
        # The ends, in m, both on the fitted line, with a wide beam already undone. A corner is
        # where two lines meet, a silhouette the middle of the interval that holds the vertex,
        # and a cut the last reading.
        ("start", np.complex128),
        ("end", np.complex128),
        ("start_kind", np.uint8),
        ("end_kind", np.uint8),
        # In y: half of a silhouette's interval, a corner's standard deviation, 0 at a cut.
        ("start_slack", np.float64),
        ("end_slack", np.float64),
        # The line x(y) has the variance noise² / count * (1 + ((y - centre) / spread)²).
        ("centre", np.float64),  # the readings' mean y
        ("spread", np.float64),  # the standard deviation of their y
        ("count", np.int64),
        ("noise", np.float64),  # the standard deviation of one reading, above 0
    ]
)

# A run of misses: from y = high down to y = low, nothing lies within max_range of the track.
CLEARING = np.dtype([("high", np.float64), ("low", np.float64)])


@dataclass(frozen=True, eq=False)
class Fragment:
    """What one pass saw. Where neither a piece nor a clearing covers a y, nothing is known.

    A pass that saw nothing is a fragment without pieces.
    """

    stream_id: int
    pass_id: int
    pieces: Array  # (p,) of PIECE, by falling y
    clearings: Array  # (c,) of CLEARING, by falling y
    beam_angle: float  # rad from the direction of travel
    max_range: float  # m
    field_of_view: float  # rad
    spacing: float  # m, the usual step in y between readings
    readings: int  # all of the pass's, misses included
    strays: int = 0  # readings of something that belong to no piece
    misses_inferred: bool = False
    opens_track: bool = True
    source: Pass | None = None  # the readings themselves, unless only the pieces were stored

    @property
    def key(self) -> tuple[int, int]:
        return self.stream_id, self.pass_id
