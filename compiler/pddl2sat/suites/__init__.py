"""Benchmark families, built on one machine or on Dask. docs/suites.md describes them."""
