"""Our own JSON format for games, and the checks on the shape of a JSON document."""
