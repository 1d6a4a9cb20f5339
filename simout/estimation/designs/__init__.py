"""What is independent: rows, runs, or the batches of one long run."""
