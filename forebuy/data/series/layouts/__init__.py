"""Where the table stands in a grid, and which of its columns and rows are meant."""
