"""Whatever befalls the cache of compiled kernels, it costs a compilation and nothing more."""

import numba
import pytest

from chanceline.bbr.kernels import cache, jit


def double(number):
    return 2 * number


def compiles():
    """Whether a kernel that knows nothing yet has to compile."""
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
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
    cache._warn_once.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiles()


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
        digests.add(cache._source_digest.__wrapped__("chanceline.kernels.user"))
    assert len(digests) == 2
