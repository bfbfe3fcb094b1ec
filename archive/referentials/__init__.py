"""Contracts, agencies, rules and the other reference data: declaring, validating, editing and reading them."""
