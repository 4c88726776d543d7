"""The nodes and processes behind the demo and the Gazebo chain."""
