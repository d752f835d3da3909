"""The report: one HTML file with a map, every pair's route, the check and the planner's answers."""

from geocombi.writers.report.writing import write_report

__all__ = ["write_report"]
