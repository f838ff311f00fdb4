"""What every package may use: argument checks, the grid, diagnostics, limits, display and parallel work."""
