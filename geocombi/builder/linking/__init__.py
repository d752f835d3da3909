"""The first leg, and the walks that join zones and stations to it."""
