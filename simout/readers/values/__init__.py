"""Turn the text of cells into numbers and labels."""
