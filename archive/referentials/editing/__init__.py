"""Creating, importing, changing and deleting the records of any referential."""
