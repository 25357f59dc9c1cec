"""Coefficients with a Kalman gain: their filter, their priors and their fit."""
