"""From text, or a Python value, to a tree. Nothing is computed here."""
