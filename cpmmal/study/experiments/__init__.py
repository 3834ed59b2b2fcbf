"""Full factorial experiments: design, runs that survive an interruption, and analysis."""
