"""From the fields of a problem to its coefficients, conditions and deltas."""
