"""Whatever befalls the cache of compiled kernels, it costs a compilation and nothing more."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from chanceline.compiled import jit
from chanceline.compiled.toolchain import cache, compiler


def double(number):
    return 2 * number


def compiles():
    """Whether a kernel that knows nothing yet has to compile."""
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return bool(kernel.compiled.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    compiler.compiler()
    cache._warn.cache_clear()
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path / "cache"])
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[:99] + bytes(999) + whole[1098:]],
    ids=["emptied", "torn", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert compiles() and not compiles()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert compiles() and not compiles()


def test_a_cache_that_cannot_be_written_costs_only_a_warning(folder):
    folder.write_text("a file where the folder should be")
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiles()


@pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o777, 0o770, 0o1777])
def test_nothing_is_loaded_from_a_folder_that_others_can_write(folder, mode):
    assert compiles() and not compiles()
    folder.chmod(mode)
    with pytest.warns(UserWarning) as said:
        assert compiles() and compiles()
    assert "Another user can write to" in str(said[0].message)
    shutil.rmtree(folder)  # the remedy
    assert compiles() and not compiles()


@pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")
def test_nothing_is_loaded_that_another_user_could_have_written(folder, monkeypatch):
    assert compiles()
    (file,) = folder.iterdir()
    file.chmod(0o666)
    assert compiles() and not compiles()
    theirs = os.stat_result((0o40700, 0, 0, 0, os.geteuid() + 1, 0, 0, 0, 0, 0))
    assert not cache._is_private(theirs)


@pytest.mark.parametrize(
    "change",
    [
        "del registry.CPUDispatcher",
        "caching.CompileResultCacheImpl.__init_subclass__ = classmethod(lambda cls: setattr(cls, 'rebuild', None))",
        "del cpu._options_mixin._nrt",
    ],
    ids=["class gone", "method changed", "option gone"],
)
def test_if_numbas_private_parts_change_its_public_way_is_used(tmp_path, change):
    program = f"""
import numpy as np
from numba.core import caching, cpu, registry
{change}
from chanceline.compiled import bits
from chanceline.compiled.toolchain import compiler
print(bits.sums_over(bits.as_rows([5], 3), np.array([1, 2, 4]))[0], compiler.compiler().dispatcher.__name__)
print(len(bits._sum_rows.compiled.stats.cache_hits))
"""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    for hits in "01" if change == "del registry.CPUDispatcher" else "0":
        done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
        assert done.stdout.split() == ["5", "_public_dispatcher", hits], done.stderr
        assert "Upgrade chanceline" in done.stderr


def test_this_numba_is_known():
    assert compiler.compiler().dispatcher.__module__.endswith("numba_private")


def test_unlike_cpus_share_no_file(folder, monkeypatch):
    assert compiles()
    codegen = type(numba.core.registry.cpu_target.target_context.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda self: ("x86_64", "another", "+sse2"))
    assert compiles() and len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("statement", ["kernels.helper import VALUE", "kernels import (\n    helper,\n)"])
def test_the_key_follows_what_a_kernel_imports(tmp_path, monkeypatch, statement):
    (package := tmp_path / "chanceline" / "kernels").mkdir(parents=True)
    (package / "user.py").write_text(f"from chanceline.{statement}")
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    monkeypatch.setattr(cache, "_source", cache._source.__wrapped__)
    digests = set()
    for version in "12":
        (package / "helper.py").write_text(f"VALUE = {version}")
        digests.add(cache.source_digest.__wrapped__("chanceline.kernels.user"))
    assert len(digests) == 2
