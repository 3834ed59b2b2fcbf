"""The CP-SAT model of a line, or of the part of it that is left free."""

from cpmmal.balance.cpsat.model import LineModel

__all__ = ["LineModel"]
