"""Formulas for one correlated run: its warm-up, its batches, and whether to trust them."""
