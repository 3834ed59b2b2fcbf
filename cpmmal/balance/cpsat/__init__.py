"""The CP-SAT model of a line, or of the part of it that is left free."""
