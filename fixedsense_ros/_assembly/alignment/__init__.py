"""Where each submap lies: by odometry within a drive, and by search between drives."""
