"""The rules that a line may have beyond the plain one, one module each; see `base.py`."""
