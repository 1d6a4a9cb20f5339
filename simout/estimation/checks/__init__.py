"""Where the data speak against the assumptions of a design. Each check gives warnings."""
