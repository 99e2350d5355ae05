"""Hot loops, and their compiling."""
