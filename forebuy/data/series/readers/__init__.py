"""One reader for each kind of file: series, forecasts, curves, purchases and plain tables."""
