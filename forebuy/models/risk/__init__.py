"""Uncertain prices and demand: distributions, price paths and CVaR."""
