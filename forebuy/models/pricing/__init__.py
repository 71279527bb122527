"""The market's series, and what a unit costs under any terms. No other package does arithmetic on a price."""
