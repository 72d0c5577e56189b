"""What only eigenfunctions need. No eigenvalue rests on it."""
