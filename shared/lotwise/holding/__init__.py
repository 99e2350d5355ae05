"""The priced rule, which the rescheduler applies and the simulator plays through."""
