"""Formal powers and eigenvalues by quadrature, in double and in multiple precision. Nothing here is proved.

Positions are s = log(x/b) ≤ 0, and the coefficients are f = x² q, g = x² r0 and k = x r1, which all vanish at 0.
"""
