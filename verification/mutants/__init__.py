"""Neutralises each radius and guard of the trusted code in turn. See docs/verification.md."""
