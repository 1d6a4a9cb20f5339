"""Formulas for designed experiments and for variance reduction."""
