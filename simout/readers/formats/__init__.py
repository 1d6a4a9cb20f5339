"""One reader for each format. `catalog` lists them, with the marks by which each is known."""
