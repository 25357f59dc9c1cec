"""Files, and the plain data in them. Nothing here knows a class of the package."""
