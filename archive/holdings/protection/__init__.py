"""Which units an access contract shows, and the guard that holds every write of units to it."""
