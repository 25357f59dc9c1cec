"""A folder for each kind of model that a combination can hold, behind one protocol."""
