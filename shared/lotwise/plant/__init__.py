"""The plant: its file, its calendars and the work that its orders make."""
