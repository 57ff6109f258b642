"""One module for each format. Each turns text, or the cells of a table, into a `Network`."""
