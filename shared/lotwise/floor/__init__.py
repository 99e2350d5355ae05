"""What passes between Lotwise and the shop floor."""
