"""SEDA transfers and the accession register."""
