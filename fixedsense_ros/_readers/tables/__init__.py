"""Text tables: range logs, and what ROS tools export."""
