"""From a tree to an exact sympy expression, which is compared with the tree on balls."""
