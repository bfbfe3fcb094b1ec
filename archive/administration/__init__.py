"""Opening a base; its tenants and keys; and the work that spans collections: configurations, undoing, exports."""
