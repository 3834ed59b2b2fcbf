"""Simulated annealing of a stretch of stations, with overload priced instead of forbidden."""
