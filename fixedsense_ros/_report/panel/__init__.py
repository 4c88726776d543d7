"""One panel of the plot: outlines, chains, tracks and clutter, and their measures."""
