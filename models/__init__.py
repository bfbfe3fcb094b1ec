"""Beanie documents, and the tenant-scoped access to them."""
