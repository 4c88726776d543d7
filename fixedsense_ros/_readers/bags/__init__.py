"""ROS 1 bags, and ROS 2 bags in sqlite3 or MCAP, without ROS. Start at ``bag.py``."""
