"""The outline of an object, from the ranges of vehicles that do not know where they are."""
