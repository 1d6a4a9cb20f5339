"""Pictures of results: one description, drawn on a terminal, into a file or as inline SVG."""
