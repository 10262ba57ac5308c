"""Between a map and road coordinates. Free of ROS."""
