"""What a fitted model offers."""
