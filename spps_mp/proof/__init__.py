"""The kernel. It takes a problem and a plan, checks the plan, and returns a proved fact or fails. It never guesses."""
