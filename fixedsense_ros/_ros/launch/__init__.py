"""What the launch file starts, worked out without the launch library."""
