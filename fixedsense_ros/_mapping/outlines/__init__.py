"""From walls to chains and rings, and what of those was seen."""
