"""The rules of the archive, free of GraphQL and HTTP."""
