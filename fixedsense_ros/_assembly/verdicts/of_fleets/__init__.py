"""Whether several drives can only have been joined in this way."""
