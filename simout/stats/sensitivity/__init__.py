"""Sobol's indices from runs at any inputs, by a sparse polynomial chaos expansion."""
