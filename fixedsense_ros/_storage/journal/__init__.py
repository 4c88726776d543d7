"""The estimator's memory in SQLite."""

from .database import is_journal, lock_journal, opened
from .writer import Writer

__all__ = ["Writer", "is_journal", "lock_journal", "opened"]
