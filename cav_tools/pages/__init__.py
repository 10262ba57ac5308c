"""What the pages of the studies share."""
