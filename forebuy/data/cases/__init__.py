"""Cases: their keys, their files, and the period and terms that a run takes from them."""
