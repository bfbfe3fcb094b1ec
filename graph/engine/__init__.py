"""What runs a request: parsing, limits, execution and errors."""
