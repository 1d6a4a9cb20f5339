"""Fold NumPy chunks into summaries of fixed size."""
