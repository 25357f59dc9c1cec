"""From fitted models to one forecast distribution, on plain arrays."""
