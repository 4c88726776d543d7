"""Where the vehicles mean to drive. Each kind of route is a function that returns a ``Route``."""
