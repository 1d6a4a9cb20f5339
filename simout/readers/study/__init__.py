"""The folder that `simout run` keeps: its stored format, and how it is read as an input."""
