"""Nothing says where one drive lies from another, so shared vertices must."""
