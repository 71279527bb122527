"""Forecasts of price and demand. Nothing heavier than NumPy is imported until a model has to be fitted."""
