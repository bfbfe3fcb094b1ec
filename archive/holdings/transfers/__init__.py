"""SEDA transfers: reading, checking and registering them."""
