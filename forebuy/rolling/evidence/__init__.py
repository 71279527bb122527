"""What one backtest shows, beyond each policy's cost. docs/reports.md says how each figure is made."""
