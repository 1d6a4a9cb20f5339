"""The best scenario that keeps some limits, and its recommendation."""
