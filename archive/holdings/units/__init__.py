"""Archive units, and the profiles and rules that govern them."""
