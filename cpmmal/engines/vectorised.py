"""A decorator for the kernels that sum long rows of floats."""

from __future__ import annotations

from typing import cast

import numba

from cpmmal.engines.compiled import _OPTIONS, F


def summing(function: F) -> F:
    """Like `inlined`, but sums may be regrouped, which lets the compiler vectorise them.

    Regrouping changes nothing while the floats hold whole numbers below 2^53.
    """
    options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(F, numba.njit(fastmath={"reassoc", "nsz", "contract"}, **options)(function))
