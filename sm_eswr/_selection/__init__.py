"""`auto_ets`: its arguments and its results."""
