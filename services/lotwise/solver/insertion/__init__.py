"""Plans by inserting whole orders one by one, and anneals over how that is done."""
