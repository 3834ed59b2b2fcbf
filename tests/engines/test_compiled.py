"""Kernels and their cache, each run in a process of its own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cpmmal

KERNEL = """
from cpmmal.callee import STEP, Pair, first
from cpmmal.engines.compiled import kernel

@kernel
def answer(pair):
    return first(pair) + STEP
"""
FILES = {
    "caller.py": KERNEL,
    "callee.py": """
from cpmmal.constant import STEP
from cpmmal.engines.compiled import inlined
from cpmmal.pair import Pair

@inlined
def first(pair):
    return pair.left[0] * 10
""",
    "constant.py": "STEP = 0\n",
    "pair.py": """
from typing import NamedTuple
import numpy as np

class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray
""",
}
SCRIPT = """
import numpy as np
from cpmmal.caller import Pair, answer
print(answer(Pair(left=np.array([1]), right=np.array([2]))), len(answer.stats.cache_hits))
"""
QUICK_START = "import gc, sys; gc.disable(); sys.modules['scipy'] = None\n"
"""numba's compiler would load SciPy, for linear algebra that no kernel has."""
PLAIN = {"NUMBA_CACHE_DIR": "", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"}
UNTESTED_NUMBA = """
import sys, numba, numba.cpython.unsafe.numbers
numba.njit(lambda: 0)()  # numba's own modules load while the names are still there
numba.__version__ = "9.9.0rc1"
for option in ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"):
    delattr(numba.core.cpu.CPUTargetOptions.__base__, option)
del numba.cpython.unsafe.numbers.trailing_zeros, numba.version_info, numba.core.event
sys.modules["numba.core.event"] = None
"""
"""A later numba that has dropped the private names that we use."""


class Installed:
    """A copy of what `compiled` needs, with one small kernel."""

    def __init__(self, folder):
        self.package = folder / "cpmmal"

    def install(self):
        core = ("core/clock.py", "core/allowance.py")
        engines = [
            f"engines/{name}.py"
            for name in ("compiled", "interpreter", "kernel_cache", "numba_internals")
        ]
        for name in ("__init__.py", "__init__.pyi", *core, *engines):
            (self.package / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(Path(cpmmal.__file__).parent / name, self.package / name)
        for name, source in FILES.items():
            (self.package / name).write_text(source)
        return self

    def edit(self, name, old, new):
        source = (self.package / name).read_text(encoding="utf-8")
        assert old in source
        (self.package / name).write_text(source.replace(old, new), encoding="utf-8")

    def run(self, first="", **settings):
        """The kernel's answer, and whether it came from the cache."""
        done = subprocess.run(
            [sys.executable, "-B", "-c", QUICK_START + first + SCRIPT],
            cwd=self.package.parent,
            env=os.environ | PLAIN | settings,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        self.said = done.stderr
        answer, hits = map(int, done.stdout.split())
        return answer, bool(hits)


@pytest.fixture
def installed(tmp_path):
    return Installed(tmp_path).install()


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    installed = Installed(tmp_path_factory.mktemp("first")).install()
    assert installed.run() == (10, False)
    return installed


@pytest.fixture
def cached(first_run, tmp_path):
    """As `installed`, after one run has filled the cache."""
    shutil.copytree(first_run.package, tmp_path / "cpmmal")
    return Installed(tmp_path)


def test_a_kernel_that_it_does_not_import_leaves_it_cached(cached):
    (cached.package / "other.py").write_text(KERNEL)
    assert cached.run() == (10, True)


def test_a_changed_callee_is_compiled_again_and_stale_files_go(cached):
    old = list(cached.package.rglob("*.nb?"))
    shutil.copy(old[0], old[0].with_name(old[0].name.replace("caller", "deleted")))
    cached.edit("callee.py", "* 10", "* 30")
    assert cached.run() == (30, False)
    new = list(cached.package.rglob("*.nb?"))
    assert len(new) == len(old) == 2
    assert not set(new) & set(old)


def test_an_untested_numba_compiles_and_caches_too(installed):
    assert installed.run(UNTESTED_NUMBA) == (10, False)
    assert installed.run(UNTESTED_NUMBA) == (10, True)
    installed.edit("callee.py", "* 10", "* 30")
    assert installed.run(UNTESTED_NUMBA) == (30, False)


@pytest.mark.parametrize("first", ["", UNTESTED_NUMBA], ids=["tested", "untested"])
def test_trailing_zeros_are_counted_up_to_the_sign_bit(installed, first):
    installed.edit("callee.py", "import inlined", "import inlined, trailing_zeros as zeros")
    words = "zeros(pair.left[0]) + zeros(pair.right[0] * 20) + zeros(pair.left[0] << 63)"
    installed.edit("callee.py", "pair.left[0] * 10", words)
    assert installed.run(first) == (0 + 3 + 63, False)


def test_bounds_checks_are_not_skipped_for_a_cached_kernel(installed):
    installed.edit("callee.py", "left[0] * 10", "left[1] * 0")
    installed.run()
    with pytest.raises(AssertionError, match="IndexError"):
        installed.run(NUMBA_BOUNDSCHECK="1")


def test_only_one_module_imports_from_inside_numba():
    package = Path(cpmmal.__file__).parent
    private = re.compile(r"numba\.(core|cpython|np|misc|types)\b")
    users = [path.name for path in package.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["numba_internals.py"]


def test_a_changed_tuple_is_compiled_again(cached):
    cached.edit("pair.py", "left: np.ndarray\n    right", "right: np.ndarray\n    left")
    assert cached.run() == (10, False)


def test_a_cache_that_names_a_lost_class_is_not_read(cached):
    cached.edit("pair.py", "Pair", "Couple")
    cached.edit("callee.py", "import Pair", "import Couple as Pair")
    assert cached.run() == (10, False)


def test_a_new_release_is_compiled_again(cached):
    cached.edit("constant.py", "0", "5")
    cached.edit("__init__.py", cpmmal.__version__, "99.0")
    assert cached.run() == (15, False)


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_damaged_cache_is_replaced(cached, suffix):
    (damaged,) = cached.package.rglob(f"*{suffix}")
    damaged.write_bytes(b"")
    assert cached.run() == (10, False)
    assert cached.run() == (10, True)
    assert not cached.said


@pytest.mark.parametrize("call", ["os.makedirs", "os.replace"], ids=["read-only", "full"])
def test_a_cache_that_cannot_be_written_only_warns(installed, call):
    failing = f"import os, numba\ndef fail(*args, **options): raise OSError\n{call} = fail"
    assert installed.run(failing) == (10, False)
    assert installed.said.count("NUMBA_CACHE_DIR") == 1


def test_a_callers_own_function_without_a_module_still_compiles(installed):
    installed.run(
        "import numba, cpmmal.engines.compiled\n"
        "exec('def made(): return 1', names := {})\n"
        "numba.njit(names['made'])()"
    )
