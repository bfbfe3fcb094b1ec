"""Archive profiles as people read and write them, and what a producer is handed: a sample manifest, and a kit."""
