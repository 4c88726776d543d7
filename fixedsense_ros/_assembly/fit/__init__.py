"""Least squares over tracks, walls and calibration."""
