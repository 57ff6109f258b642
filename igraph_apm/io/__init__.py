"""Network files -> igraph graphs."""
