"""Walls, joined into solids, rooms and open chains."""
