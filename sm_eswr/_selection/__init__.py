"""Choosing among forms, and combining them."""
