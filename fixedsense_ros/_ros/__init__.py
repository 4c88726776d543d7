"""The ROS 2 nodes: thin shells round the core. Nothing outside this package imports ROS."""
