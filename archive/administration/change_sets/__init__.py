"""Writes that span collections: applying a configuration, and undoing an operation."""
