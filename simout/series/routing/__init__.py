"""Hand the rows of each chunk to their series. `router` leads the way through the other files."""
