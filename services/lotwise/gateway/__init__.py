"""The planner's way in: runs the planning loop, releases plans and serves the board."""
