"""Running the server, its workers and its MongoDB."""
