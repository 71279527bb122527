"""The way in: case files, series files, Mosel data files and the shipped examples."""
