"""The assembly: from drives to a map of walls, and a verdict on each outline in it.

Start at ``assemble.py``. Inside this package, points are complex numbers, and lengths are in usual
ranges.
"""

from .assemble import Assembly, assemble
from .settings import SETTINGS
from .submaps.rays import intersecting

__all__ = ["SETTINGS", "Assembly", "assemble", "intersecting"]
