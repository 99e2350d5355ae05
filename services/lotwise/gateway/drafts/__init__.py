"""A planner's edits to a released plant. The planner keeps them; the gateway only applies them."""
