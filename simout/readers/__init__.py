"""Detect a file's layout, and yield chunks of its columns."""
