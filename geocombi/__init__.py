"""Exact minimum routes for trips that drive to a station and go on by metro."""
