"""The default, on plain arrays: from a batch of series to their members and weights."""
