"""Regressions under the Kalman rule. Once fitted, they are members of `ets`."""
