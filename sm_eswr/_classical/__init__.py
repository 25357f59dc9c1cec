"""The textbook methods, and the tests that choose among them."""
