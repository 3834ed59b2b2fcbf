"""A balanced line as a planner sees it."""
