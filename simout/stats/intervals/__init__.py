"""Formulas for intervals from independent values, and for comparing them."""
