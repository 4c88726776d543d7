"""A limit on the search's work that does not depend on the machine."""

import numpy as np

from ...._model.arrays import Array
from ...outlines.walls import Walls
from .piece_table import PieceTable

# In pieces times walls compared. A building of 30 walls takes about a tenth of this.
WORK = 2_500_000
# What a step costs besides, in merging and fitting walls.
_OVERHEAD = 6_000
# The joint fit's cost grows with the cube of the walls.
MOST_WALLS = 400


class Budget:
    def __init__(self, work: int = WORK) -> None:
        self._left = work

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def affords(self, table: PieceTable, fragments: Array, walls: Walls, times: int = 1) -> bool:
        """Pays for matching the fragments with the walls, and says whether there was enough."""
        self._left -= times * (_OVERHEAD + int(np.diff(table.first)[fragments].sum()) * len(walls))
        if len(walls) > MOST_WALLS:
            self._left = -1
        return not self.is_spent
