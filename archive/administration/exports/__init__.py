"""Any collection as a file."""
