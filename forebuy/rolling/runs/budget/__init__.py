"""The cost of the coming months, with its range."""
