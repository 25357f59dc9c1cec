"""Calendars: which times come next, and where each lies in its seasons."""
