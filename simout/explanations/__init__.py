"""The working of each command, as a textbook would print it. See `simout.working`."""
