"""The output of benchmark tools. Each benchmark is a scenario."""
