"""Formal powers as series in x with exact coefficients. `sympy.series` is not used: it can get Puiseux terms wrong."""
