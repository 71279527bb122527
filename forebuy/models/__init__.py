"""The mathematics. It takes plain numbers, reads no file and prints nothing."""
