"""The readings of a batch of passes and their noise, before any wall is known."""
