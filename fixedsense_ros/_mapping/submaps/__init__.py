"""From readings to hits, straight segments and submaps."""
