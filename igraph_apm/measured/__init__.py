"""Graphs built from measurements, and what the same graphs look like on data without groups."""
