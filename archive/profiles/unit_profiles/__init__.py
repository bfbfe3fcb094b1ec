"""Drafting the control schema of an archive unit profile, and trying it."""
