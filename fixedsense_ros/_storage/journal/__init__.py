"""The estimator's memory, and its copy in SQLite."""

from .database import is_journal, read_evidence
from .evidence import Evidence

__all__ = ["Evidence", "is_journal", "read_evidence"]
