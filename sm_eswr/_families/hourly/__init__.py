"""A regression for each hour of the day."""
