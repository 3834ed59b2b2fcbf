import numba
import numpy as np
import pytest

from cpmmal.engines import numba_internals, vectors


@pytest.mark.parametrize("has_low_level_api", [True, False])
def test_compiled_rows_agree_with_numpy(monkeypatch, has_low_level_api):
    monkeypatch.setattr(numba_internals, "can_emit_arrays", lambda: has_low_level_api)
    # numba picks an implementation once for each set of types, so each case has its own.
    index = np.int16 if has_low_level_api else np.int8
    compiled = numba.njit(lambda a, i, b, j, k: vectors.greatest(a, i, b, j, k))
    rng = np.random.default_rng(0)
    base, changes = rng.integers(-(2**28), 2**28, (2, 5, vectors.LANES), dtype=np.int32)
    for row, added, removed in rng.integers(5, size=(50, 3), dtype=index):
        arguments = base, row, changes, added, removed
        assert compiled(*arguments) == vectors.greatest(*arguments)
