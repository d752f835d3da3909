"""Zones, with the user's own fields."""
