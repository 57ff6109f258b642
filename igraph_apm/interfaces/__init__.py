"""The faces of the package: igraph, leidenalg, scanpy, time and the command line."""
