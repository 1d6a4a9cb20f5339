"""Select and filter rows, and split them by column, scenario and run."""
