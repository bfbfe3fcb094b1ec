"""What one server process holds, and how it shares its time."""
