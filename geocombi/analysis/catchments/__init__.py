"""The areas that stations serve: whose catchment each road lies in, and how long it takes to drive to each."""

from geocombi.analysis.catchments.layers import catchment_layers, require_mappable

__all__ = ["catchment_layers", "require_mappable"]
