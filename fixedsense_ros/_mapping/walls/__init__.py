"""What the rays say of each wall."""
