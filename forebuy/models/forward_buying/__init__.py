"""Buying ahead when the price is low: Manikas, Ferguson and Chang's GOGA, and the two methods that it joins."""
