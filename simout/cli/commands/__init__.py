"""One module for each command: its options, its help, and one call into the API."""
