"""`python -m tools` brings a checkout's kernels and messages up to date."""

from tools.compiled_parts import build

build()
