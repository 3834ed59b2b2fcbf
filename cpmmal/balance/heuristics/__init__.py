"""Methods that find plans and prove nothing: construction, annealing and the GA's operators."""
