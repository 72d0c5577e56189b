"""Enclosing the solutions along the interval, step by step."""
