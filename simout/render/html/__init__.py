"""The page that `simout report` writes."""
