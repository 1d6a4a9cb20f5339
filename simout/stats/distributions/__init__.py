"""Distribution functions, families of distributions, and tests of fit."""
