"""What every model shares: months, numbers in words, settings and tiers."""
