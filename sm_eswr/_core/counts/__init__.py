"""Counts and intermittent demand: their filter, their paths and their fit."""
