"""Numba kernels: arrays in, arrays out; no checks, no files, no Dask."""
