"""Exponential smoothing forms, with or without regressors."""
