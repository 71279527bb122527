"""Mosel's `initializations` text format, in and out."""
