"""Published job shops, and the plants and projects that stand for them."""
