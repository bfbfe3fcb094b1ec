"""What the archive holds: units and their rules, the accession register, and the transfers that bring them."""
