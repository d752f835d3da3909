"""Where to build: what a car park would save at each station that has none, and the best set of them."""

from geocombi.analysis.sites.ranking import Sites, rank_sites

__all__ = ["Sites", "rank_sites"]
