"""The values that documents are made of: GUIDs, instants and folded words."""
