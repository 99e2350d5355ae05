"""The commands that ask about a plan, each with the way it shows its answer."""
