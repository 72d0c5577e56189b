"""From counts to the answer to a request, which is checked to be complete."""
