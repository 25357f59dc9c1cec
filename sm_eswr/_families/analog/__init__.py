"""Similar days: exponential smoothing of what followed them, as a distribution."""
