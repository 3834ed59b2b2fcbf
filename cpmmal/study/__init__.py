"""Many runs at once: comparisons, sweeps, experiments and their instances."""
