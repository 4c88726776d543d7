"""The polygons that a fleet is sent to find: the paper's, made-up ones, and those of a file."""
