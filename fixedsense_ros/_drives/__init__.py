"""From streams to the way that each vehicle drove, and what its sensors read along it.

``legs_of`` is the one way from streams to drives. ``find_drives`` takes it once for whole files,
and ``live`` takes it again and again for the newest rows of topics.
"""

from .drives import Driving, find_drives
from .passes import passes_of
from .rates import reports_turns
from .reports import Report

__all__ = ["Driving", "Report", "find_drives", "passes_of", "reports_turns"]
