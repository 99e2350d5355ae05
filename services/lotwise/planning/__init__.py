"""The planning loop and a planner's questions, over services that are local or remote."""
