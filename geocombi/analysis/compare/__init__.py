"""What if: the change from one study to another, by pair, zone and station."""

from geocombi.analysis.compare.change import Change, compare_studies

__all__ = ["Change", "compare_studies"]
