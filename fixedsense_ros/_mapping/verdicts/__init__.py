"""Whether each outline is settled, and the result. No other step reads these."""
