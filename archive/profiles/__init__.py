"""Both kinds of profile as people read and write them, and what a producer is handed."""
