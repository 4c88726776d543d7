"""Results as people and other programs read them: tables, files and pictures."""
