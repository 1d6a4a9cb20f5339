"""Estimates along an axis: what all curves share, sweeps, and distribution functions."""
