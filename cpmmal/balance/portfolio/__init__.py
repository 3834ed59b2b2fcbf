"""Which engines run on a line, and for how long."""
