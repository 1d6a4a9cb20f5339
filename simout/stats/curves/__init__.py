"""Crossings of a curve, bands for a distribution function, and survival curves."""
