"""The recursion: one step for every form, and passes of it over data."""
