"""Calendar terms: which days stand out, by how much, and what that makes of any period."""
