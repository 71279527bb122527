"""From bytes, or a pandas object, to grids of cells."""
