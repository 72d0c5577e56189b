"""Seeded random problems with exact spectra, solved through the public API and judged. See docs/verification.md."""
