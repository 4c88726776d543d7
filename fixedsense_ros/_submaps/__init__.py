"""Readings reduced to pieces of wall that face their sensor."""
