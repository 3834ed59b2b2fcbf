"""What every problem and method shares: errors, numbers, plans, budgets and results."""
