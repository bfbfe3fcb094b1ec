"""The accession register."""
