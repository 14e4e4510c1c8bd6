"""The tutorial's commands run as they are written, and print what the page shows."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass

import pytest

from test.paths import ROOT

PAGE = (ROOT / "docs" / "tutorial.md").read_text()
NUMBER = r"\d+(?:\.\d+)?"
END_OF_STEP = "--- status "

# In place of the first step: this checkout and this Python, whatever is installed.
INSTALLED = f"""
export PYTHONPATH={shlex.quote(str(ROOT))}
python() {{ {shlex.quote(sys.executable)} "$@"; }}
cmdp-planner() {{ python -m cmdp_planner "$@"; }}
"""


@dataclass
class Step:
    commands: str
    shown: str = ""


def steps():
    """A file's text becomes the command that saves it."""
    found = []
    for language, text in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language == "text":
            found[-1].shown = text
        elif language == "yaml":
            found.append(Step(f"cat > {text.split()[1]} <<'END'\n{text}END\n"))
        else:
            found.append(Step(text))
    return found


def resembles(shown, printed):
    """The same words, and numbers within 5% or two in the last digit. `...` ends a line early."""
    shown, printed = (" ".join(re.sub(r"[#.]{10}", "", line).split()) for line in (shown, printed))
    start = shown.removesuffix(" ...")
    pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, start)))
    match = (re.fullmatch if start == shown else re.match)(pattern, printed)
    return match is not None and all(
        float(got) == pytest.approx(float(wanted), rel=0.05, abs=last_digits(wanted))
        for wanted, got in zip(re.findall(NUMBER, start), match.groups(), strict=True)
    )


def last_digits(number):
    """A single digit may be a count, such as that of the sorties, so it gets no such slack."""
    decimals = len(number.partition(".")[2])
    return 2 * 10.0**-decimals if len(number) > 1 else 0


def matches(shown, printed):
    """Line by line, where a line of `...` stands for any number of them."""
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(matches(shown[1:], printed[skip:]) for skip in range(len(printed) + 1))
    return bool(printed) and resembles(shown[0], printed[0]) and matches(shown[1:], printed[1:])


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("2 sorties,  13.4 minutes\nmore\ndone", True),
        ("3 sorties, 13.0 minutes\ndone", False),
        ("2 sorties, 15.0 minutes\ndone", False),
        ("2 sorties, 13.0 hours\ndone", False),
        ("2 sorties, 13.0 minutes\ndone\nwarning", False),
    ],
)
def test_only_small_drift_is_allowed(printed, same):
    assert matches(["2 sorties, 13.0 minutes", "...", "done"], printed.splitlines()) == same


def test_the_commands_print_what_the_page_shows(tmp_path):
    """All but the first step, which installs, and the last, which needs a vehicle."""
    _, *ours, _ = steps()
    (tmp_path / "config").symlink_to(ROOT / "config")
    script = "".join(f"{step.commands}echo {END_OF_STEP}$?\n" for step in ours)
    log = subprocess.run(
        ["bash", "-c", INSTALLED + script],
        cwd=tmp_path,
        env=os.environ | {"HOME": str(tmp_path), "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=True,
    ).stdout
    results = re.findall(rf"(.*?){END_OF_STEP}(\d+)\n", log, re.DOTALL)
    for step, (printed, status) in zip(ours, results, strict=True):
        assert matches(step.shown.splitlines(), printed.splitlines()), step.commands + printed
        assert int(status) == ("impossible" in step.shown), step.commands + printed
    pictures = {path.name for path in (tmp_path / "first-mission").glob("*.png")}
    assert pictures == set(re.findall(r"\w+\.png", script))


def test_the_first_and_the_last_step_name_what_exists():
    install, *_, launch = (step.commands.split() for step in steps())
    assert f"\n{install[1]}: " in (ROOT / "Makefile").read_text()
    assert (ROOT / "launch" / launch[3]).is_file()
