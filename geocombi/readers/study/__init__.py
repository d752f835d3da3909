"""Reading back the GeoPackages that we wrote."""
