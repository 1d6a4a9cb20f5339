"""The JSON of benchmark tools. Each benchmark is a scenario."""
