"""A scan as one HTML file. Python condenses the scan, and the scripts in page/ draw it in the browser."""

from igraph_apm.report.document import write_report

__all__ = ["write_report"]
