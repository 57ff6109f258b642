"""Points and series -> graphs that remember their data, and the same graphs on data without groups."""
