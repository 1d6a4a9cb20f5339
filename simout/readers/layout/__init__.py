"""Guess how a text table is laid out: its delimiter, header, summaries and footer."""
