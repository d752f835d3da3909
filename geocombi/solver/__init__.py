"""Arrays in, arrays out: the minimum valid routes of a prepared network."""
