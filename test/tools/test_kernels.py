"""The kernel build and the check at import, on a copy of the package with one tiny kernel."""

import shutil
import subprocess
import sys

import pytest

from cmdp_planner.installation import kernel_files, require_compiled_kernels
from test.paths import ROOT

TINY = """import cython
def first(data: Byte[::1]):
    return cython.compiled, data[0]
"""


@pytest.fixture
def package(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    package = tmp_path / "cmdp_planner"
    package.mkdir()
    shutil.copy(ROOT / "cmdp_planner" / "installation.py", package)
    (package / "__init__.py").touch()
    (package / "tiny_kernel.py").write_text(TINY)
    (package / "tiny_kernel.pxd").write_text("from cmdp_planner.bytes cimport Byte\n")
    (package / "bytes.pxd").write_text("ctypedef unsigned char Byte\n")
    return package


def python(package, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=package.parent, capture_output=True, text=True, check=False)


def build(package):
    return python(package, "-m", "tools.kernels")


def assert_refused(package):
    with pytest.raises(ImportError, match=r"tiny_kernel\.py\. Run `make build`"):
        require_compiled_kernels(package)


def test_a_kernel_is_refused_until_it_is_compiled_from_its_present_sources(package):
    source = package / "tiny_kernel.py"
    assert_refused(package)
    assert "Compiling cmdp_planner/tiny_kernel.py" in build(package).stdout
    require_compiled_kernels(package)
    code = "from cmdp_planner.tiny_kernel import first; print(*first(bytearray([7])))"
    assert python(package, "-c", code).stdout == "True 7\n"

    source.touch()
    assert build(package).stdout == ""

    (package / "unrelated.pxd").write_text("ctypedef int Index\n")
    require_compiled_kernels(package)
    for used in (package / "tiny_kernel.pxd", package / "bytes.pxd"):
        text = used.read_text()
        used.write_text(f"{text}ctypedef int Index\n")
        assert_refused(package)
        used.write_text(text)
        require_compiled_kernels(package)

    for runtime in list(package.glob("_cython_*")):  # there is none before Cython 3.1
        away = runtime.rename(package / "away")
        assert_refused(package)
        away.rename(runtime)

    source.write_text("def broken(:\n")
    failed = build(package)
    assert failed.returncode == 1
    assert failed.stderr.endswith("error: cannot compile the kernels in cmdp_planner\n")
    assert kernel_files(source)[0].is_file()
    assert_refused(package)


def test_what_no_kernel_uses_any_more_is_removed(package):
    (package / "tiny_kernel.py").unlink()
    unused = [*kernel_files(package / "tiny_kernel.py"), kernel_files(package / "_cython_3_1")[0]]
    of_another_python = package / "_cython_3_1.cpython-39-x86_64-linux-gnu.so"
    for file in (*unused, of_another_python):
        file.touch()
    assert build(package).returncode == 0
    assert [file for file in unused if file.exists()] == []
    assert of_another_python.exists()


def test_a_missing_compiler_is_named(package, monkeypatch):
    monkeypatch.setenv("CXX", str(package / "absent"))
    assert "install a C++ compiler" in build(package).stderr


@pytest.mark.parametrize(
    ("module", "found"), [("__version__ = '0.29.32'", "0.29.32"), ("raise ImportError", "none")]
)
def test_an_old_or_absent_cython_gets_one_message_at_once(package, module, found):
    (package.parent / "Cython.py").write_text(module)
    failed = build(package)
    (message,) = failed.stderr.splitlines()
    assert (failed.returncode, failed.stdout, f"has {found};" in message) == (1, "", True)
    requirement = message.rpartition(" ")[2].strip("'")
    assert f'"{requirement}"' in (ROOT / "pyproject.toml").read_text()
