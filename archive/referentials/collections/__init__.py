"""One declaration for each referential: events, permissions, references and its own rules."""
