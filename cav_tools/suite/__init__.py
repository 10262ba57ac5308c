"""Many scenes, seeds and settings in one batch."""
