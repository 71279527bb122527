"""Spending against an approved budget."""
