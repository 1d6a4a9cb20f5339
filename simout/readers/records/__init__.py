"""Formats in which each record names its own fields: JSON and XML."""
