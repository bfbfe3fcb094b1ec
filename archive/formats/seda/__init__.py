"""SEDA's vocabulary and grammar."""
