"""The simulation study of Manikas, Ferguson and Chang, on the user's own series."""
