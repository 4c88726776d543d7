"""The parts of the ``range_aggregator`` node."""
