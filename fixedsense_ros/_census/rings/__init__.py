"""The orders of edges and angles that close: found, adjusted, and weighed against the tallies."""
