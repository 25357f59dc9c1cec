"""Estimation: derivatives, the descent, and the scores of what it finds."""
