"""A model applied to a batch of wells in memory. Nothing here opens a file or knows of Dask."""
