"""The joint fit of straight passes, each of which is rigid."""
