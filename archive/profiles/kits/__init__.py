"""What a producer is handed, to make transfers under one ingest contract."""
