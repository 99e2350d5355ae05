"""The planner's way in: takes requests for plans, releases plans and serves the board."""
