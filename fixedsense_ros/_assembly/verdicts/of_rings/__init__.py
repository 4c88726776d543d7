"""What the readings say of each closed ring, at its own size."""
