"""Reading records, their history and the journal."""
