"""The one robust fit, of poses, calibration and walls."""
