"""Which hits make up each wall: a first partition, and the repairs to it."""
