"""Capacity reservation beside a spot market (Kleber, Inderfurth and Kelle, 2013)."""
