"""Partial pooling within a group. Its fits are `ets` or `counts` members."""
