"""Delimited and aligned text tables, and what particular programs add to them."""
