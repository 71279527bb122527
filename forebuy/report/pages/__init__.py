"""The web page of each kind of result."""
