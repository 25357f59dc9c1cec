"""Their compiled filter and fit."""
