"""Whether an outline is settled, and if it is not, why and what to drive next."""
