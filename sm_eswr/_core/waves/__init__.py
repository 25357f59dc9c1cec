"""A steady season as a sum of waves."""
