"""Models of counts and of intermittent demand."""
