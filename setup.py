"""What pyproject.toml cannot say: the compiled parts, and the files that ROS 2 looks for."""

import sys
import warnings
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))

from tools import compiled_parts, messages

NAME = "cmdp_planner"

# Every editable install warns that a folder named as the package may hide it. Here that folder is
# the package itself.
warnings.filterwarnings("ignore", message=r"Editable installation\.")


class BuildCompiledParts(build_ext):
    """The kernels, and the messages wherever the ROS 2 wheels exist."""

    def run(self) -> None:
        in_place = self.inplace or self.editable_mode
        compiled_parts.build(Path("." if in_place else self.build_lib, NAME).absolute())

    # The extension below is never built itself: it only marks the wheel as compiled.
    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


def shared(*folders: str) -> list[tuple[str, list[str]]]:
    """Every file under some folders, placed as colcon places them."""
    files = (path for folder in folders for path in sorted(Path(folder).rglob("*.*")))
    return [(f"share/{NAME}/{path.parent}", [str(path)]) for path in files if path.suffix != ".pyc"]


setup(
    setup_requires=messages.requirements(),
    ext_modules=[Extension(f"{NAME}._compiled", [])],
    cmdclass={"build_ext": BuildCompiledParts},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"lib/{NAME}", sorted(map(str, Path("scripts").iterdir()))),
        *shared("config", "launch", "msg", "srv", "action"),
    ],
)
