"""Small stochastic models with known answers."""
