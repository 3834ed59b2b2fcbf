"""The solvers of a plant's day: a line with sliding windows, runs of colour or operators' drift."""
