"""The filter of a model for each hour of the day."""
