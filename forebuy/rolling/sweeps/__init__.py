"""Many backtests at once: a grid of cases, run here or on a cluster, saved as it goes."""
