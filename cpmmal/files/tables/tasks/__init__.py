"""A table of tasks known by what it holds: which table, its times, and its precedence."""
