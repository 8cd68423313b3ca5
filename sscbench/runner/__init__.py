"""Run a job in a child process under limits, here or on a Dask worker."""
