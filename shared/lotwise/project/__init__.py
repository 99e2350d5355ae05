"""Project scheduling with time lags and stocks: the model of the paper."""
