"""The same solves or backtests on several solvers."""
