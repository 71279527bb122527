"""Time passing: forecasters, policies, the ledger, backtests and sweeps."""
