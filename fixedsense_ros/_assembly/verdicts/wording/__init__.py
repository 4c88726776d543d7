"""A verdict as a result: its reason, advice, warnings and assumptions."""
