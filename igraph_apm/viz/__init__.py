"""Figures, which need matplotlib, and the report."""
