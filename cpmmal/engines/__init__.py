"""Search machinery that knows no problem."""
