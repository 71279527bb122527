"""Months passing: what a policy sees, and the ledger that books its orders."""
