"""A base stock under a price that is either low or high (Hou, 2013, chapter 3)."""
