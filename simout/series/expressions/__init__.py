"""`--let`: columns that are computed row by row. Nothing here is handed to `eval`."""
