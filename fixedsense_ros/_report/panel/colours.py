"""The colour of each thing in a panel."""

WALL, FILL, ANGLE, CLUTTER, TRUTH = "#102f52", "#e6eff8", "#8a3d7d", "#c4c4c4", "#1b9e5a"
TRACK, OPENING, MASONRY = "#3f9c9c", "#d1342c", "#cfdcea"
INFERRED, INK, SPOT = "#6f6f6f", "#222222", "#d81b8c"
