"""The backup folder, and what can be done from it."""
