"""The kernel build and the check at import, on a copy of the package with one tiny kernel."""

import shutil
import subprocess
import sys

import pytest

from cmdp_planner.installation import kernel_files, require_compiled_kernels
from test.paths import ROOT


@pytest.fixture
def package(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    package = tmp_path / "cmdp_planner"
    package.mkdir()
    shutil.copy(ROOT / "cmdp_planner" / "installation.py", package)
    (package / "__init__.py").touch()
    (package / "tiny_kernel.py").write_text("import cython\nCOMPILED = cython.compiled\n")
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
    code = "from cmdp_planner.tiny_kernel import COMPILED; print(COMPILED)"
    assert python(package, "-c", code).stdout == "True\n"

    source.touch()
    assert build(package).stdout == ""

    (package / "types.pxd").write_text("ctypedef int Index\n")
    assert_refused(package)
    (package / "types.pxd").unlink()
    require_compiled_kernels(package)

    source.write_text("def broken(:\n")
    failed = build(package)
    assert failed.returncode == 1
    assert failed.stderr.endswith("error: cannot compile cmdp_planner/tiny_kernel.py\n")
    assert kernel_files(source)[0].is_file()
    assert_refused(package)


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
