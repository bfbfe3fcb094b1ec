"""The checks that records go through before they are stored."""
