"""Odometry says roughly where each submap lies, and coming back to a wall closes the loop."""
