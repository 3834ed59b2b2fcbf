"""A list of orders in, and a launch list out."""
