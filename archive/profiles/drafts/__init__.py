"""Writing an archive profile's grammar from an outline, a table or samples."""
