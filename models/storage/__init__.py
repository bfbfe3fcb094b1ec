"""How documents are kept in MongoDB and read back: by tenant, by page, and as they were."""
