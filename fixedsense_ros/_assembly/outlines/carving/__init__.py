"""From the points that beams met to contours, with the solid on their left."""
