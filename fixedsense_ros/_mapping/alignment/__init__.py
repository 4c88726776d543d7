"""Constraints: a drive against its recent past, its earlier visits, and other drives."""
