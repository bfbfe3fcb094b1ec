"""What the API's types are made of."""
