"""The tables and closing sentences of each kind of result."""
