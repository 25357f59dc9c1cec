"""The kinds of model that a combination can hold, behind one protocol."""
