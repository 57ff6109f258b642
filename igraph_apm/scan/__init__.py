"""Planning a scan, and running it on threads, processes or Dask."""
