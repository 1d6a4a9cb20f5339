"""The two kinds of simulator, a command and a Python function, and their processes."""
