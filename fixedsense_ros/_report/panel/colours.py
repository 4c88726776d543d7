"""The colour of each thing in a panel."""

WALL, FILL, ANGLE, PIECE, TRUTH = "#14497a", "#e6eff8", "#8a3d7d", "#f0a04b", "#1b9e5a"
TRACK, OPENING, BACKGROUND, MASONRY = "#3f9c9c", "#d1342c", "#8c96a0", "#cfdcea"
INFERRED, INK, SPOT = "#6f6f6f", "#222222", "#d81b8c"
