"""Management rules in force: what a unit inherits, and what falls due. It is worked out when read, never stored."""
