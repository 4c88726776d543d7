"""The target, and all that stands round it."""
