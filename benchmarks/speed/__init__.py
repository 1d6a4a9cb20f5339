"""Whole processes, timed in turn with their peers: python -m benchmarks.speed"""
