"""Today's order: one month of a backtest, from the position that the buyer states."""
