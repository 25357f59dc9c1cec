"""The one place where data, as people have them, become clean arrays."""
