"""The one way from a subject to an estimate."""
