"""Guesses: meshes, orders, precisions, cuts and roots. The kernel checks them, so a wrong one only fails a proof."""
