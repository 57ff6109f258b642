"""Tasks -> results, on threads, processes or Dask, through a checkpoint."""
