"""Forms, parameters and their estimation, on plain arrays."""
