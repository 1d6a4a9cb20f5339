"""Pure functions from arrays and summaries to numbers. One method to a module."""
