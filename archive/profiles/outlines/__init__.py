"""An archive profile as a tree that people can read and edit."""
