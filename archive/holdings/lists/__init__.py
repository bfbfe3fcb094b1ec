"""Lists of units that take their rules or their place to make."""
