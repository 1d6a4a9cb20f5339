"""Plans, the model of effects, and variance reduction."""
