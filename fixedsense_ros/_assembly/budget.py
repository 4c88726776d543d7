"""A limit on the search's work that does not depend on the machine."""

import numpy as np

from .._model.arrays import Array
from .pack import Pack
from .walls import Walls

# In pieces times walls compared. Hard real buildings need under a third of this.
WORK = 1_000_000
# What a step costs besides, in merging and fitting walls.
_OVERHEAD = 2_500


class Budget:
    def __init__(self, work: int = WORK) -> None:
        self.left = work

    @property
    def is_spent(self) -> bool:
        return self.left <= 0

    def spend(self, pack: Pack, fragments: Array, walls: Walls, times: int = 1) -> None:
        self.left -= times * (_OVERHEAD + int(np.diff(pack.first)[fragments].sum()) * len(walls))
