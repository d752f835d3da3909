"""Geometry from any file or table, in longitude and latitude."""
