"""Lower bounds: the packing inside every line, and what no station can hold more of."""
