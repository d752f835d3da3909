"""Results out: the GeoPackage and its styles, matrices and the report."""
