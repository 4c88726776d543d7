"""What a range sensor and its vehicle's instruments do, and how far they err."""
