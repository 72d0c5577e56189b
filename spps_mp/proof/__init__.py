"""The proof kernel: with `balls`, the only code that a proved result rests on. See docs/proof.md."""
