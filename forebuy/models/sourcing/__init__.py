"""The spot and contract sourcing model: a window of plain numbers in, a plan out."""
