"""The hypotheses: pieces on which the coefficients are analytic, the kind of each end, and charts."""
