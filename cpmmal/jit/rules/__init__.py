"""The rules that a `jit` line may have beyond the plain one, one module each; see `base.py`."""
