"""Long runs against published tables, other solvers and the clock."""
