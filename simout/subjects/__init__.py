"""What a result is about: its column, scenario, runs and systems, and what was lost."""
