"""Fleets whose vehicles pass the target in straight lines."""
