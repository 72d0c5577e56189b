"""Counting eigenvalues: by oscillation on the real line, and by Rouché's theorem in a disk."""
