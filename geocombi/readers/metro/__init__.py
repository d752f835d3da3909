"""A metro from GTFS feeds, from drawn lines and stations, or from both."""
