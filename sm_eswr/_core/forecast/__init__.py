"""Forecast moments, and the distributions that members and their mixtures have."""
