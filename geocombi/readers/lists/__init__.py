"""Files and names that refer to a network's stations, zones or arcs."""
