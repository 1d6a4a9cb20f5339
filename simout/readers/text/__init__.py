"""Delimited and aligned text tables."""
