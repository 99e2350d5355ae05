"""What is left to do, from the plant as it is now and the events that stand."""
