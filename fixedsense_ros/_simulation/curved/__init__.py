"""Fleets whose vehicles carry a rig of sensors along curved tracks, and report their rates."""
