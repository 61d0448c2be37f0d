"""The cache of kernels across an upgrade, tried on a small package around the real `compiled`."""

import os
import shutil
import subprocess
import sys

import pytest

from wearplan.models import compiled

CALLED = """
from typing import NamedTuple
from wearplan.models.compiled import subroutine

class {name}(NamedTuple):
    value: int

def given(value):
    return {name}(value)

@subroutine
def scaled(terms):
    return {factor} * terms.value
"""
CALLER = """
from wearplan.called import given, scaled
from wearplan.models.compiled import kernel

@kernel
def answer(terms):
    return scaled(terms)

print(answer(given(7)), "cached" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def release(tmp_path):
    """Installs a release over the one before it, and gives what its kernel answers."""
    package = tmp_path / "wearplan"
    (package / "models").mkdir(parents=True)
    shutil.copy(compiled.__file__, package / "models")
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kept")}

    def run(**terms):
        (package / "called.py").write_text(CALLED.format(**terms))
        command = [sys.executable, "-B", "-c", "import wearplan.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_a_kept_cache_serves_the_same_release_and_no_other(release):
    assert release(name="Terms", factor=2) == "14 compiled"
    assert release(name="Terms", factor=2) == "14 cached"
    assert release(name="Terms", factor=3) == "21 compiled"
    assert release(name="Renamed", factor=3) == "21 compiled"
