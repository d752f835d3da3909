"""Matrices for another model, as OMX, Parquet or CSV."""
