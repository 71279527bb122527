"""The way out: terminal tables, JSON, CSV, Excel and HTML."""
