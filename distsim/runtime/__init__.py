"""Where the work runs: threads of this process, or a Dask cluster."""
