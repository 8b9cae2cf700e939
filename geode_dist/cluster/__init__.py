"""Runs pieces on Dask, and knows no mathematics."""
