"""The verdict on a scene of straight passes, which know nothing of each other."""
