"""Measures of forecasts, and rolling-origin evaluation."""
