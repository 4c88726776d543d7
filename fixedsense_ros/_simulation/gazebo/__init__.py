"""Worlds for Gazebo, and what it takes to run one. Nothing that estimates imports this."""
