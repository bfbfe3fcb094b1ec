"""Opening a base, and managing its tenants and keys."""
