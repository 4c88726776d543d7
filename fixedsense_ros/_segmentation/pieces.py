"""Lines as the pieces of a fragment: in true geometry, with typed ends."""

import numpy as np

from .._model.arrays import Array
from .._model.fragment import PIECE, End
from .cone import locate
from .corners import find_corners
from .ends import find_ends
from .lines import Lines, PassHits, neighbours

# A variance that rests on f degrees of freedom is raised by UNSURE / f, so that two sd still
# cover 95% in a short pass.
UNSURE = 4.0


def make_pieces(trace: PassHits, lines: Lines) -> tuple[Lines, Array]:
    """The lines that have some length left between their ends, and a piece for each."""
    while len(lines):
        pieces = _pieces(trace, lines)
        valid = pieces["start"].imag > pieces["end"].imag
        # Readings that contradict a wide cone can put two walls out of order. The slighter goes.
        pair = np.flatnonzero((np.diff(pieces["centre"]) >= 0) & (np.diff(lines.owner) == 0))
        valid[pair + (lines.count[pair] > lines.count[pair + 1])] = False
        if valid.all():
            return lines, pieces
        lines = lines[valid]  # Their neighbours lose a corner, and need other ends.
    return lines, np.zeros(0, PIECE)


def _pieces(trace: PassHits, lines: Lines) -> Array:
    walls = locate(trace, lines)
    pieces = np.zeros(len(lines), PIECE)
    pair = neighbours(trace, lines)
    corners = find_corners(trace, lines[pair], lines[pair + 1])
    pair = pair[corners.meet]
    for name, outward, joined in (("start", -1, pair + 1), ("end", 1, pair)):
        ends = find_ends(trace, lines, outward)
        point, kind, slack = pieces[name], pieces[f"{name}_kind"], pieces[f"{name}_slack"]
        point[:] = walls.at(ends.along)
        kind[:] = np.where(ends.silhouette, End.SILHOUETTE, End.CUT)
        slack[:] = ends.half_interval * walls.stretch
        point[joined] = corners.point[corners.meet]
        kind[joined] = End.CORNER
        slack[joined] = corners.y_sd[corners.meet] * np.sqrt(1 + UNSURE / lines.freedom[joined])
    pieces["centre"] = walls.origin.imag
    pieces["spread"] = lines.spread * walls.stretch
    pieces["count"] = lines.count
    pieces["noise"] = lines.noise * walls.gain * np.sqrt(1 + UNSURE / lines.freedom)
    return pieces
