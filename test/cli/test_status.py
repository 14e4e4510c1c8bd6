"""The progress line, on a terminal and in a log."""

import sys
import time

import pytest

from cmdp_planner.cli.status import progress_line

WIPE = "\r\033[K"


def test_an_interruption_leaves_no_status_on_the_terminal(capsys, monkeypatch):
    def work():
        with progress_line() as progress:
            progress("working")
            raise KeyboardInterrupt

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with pytest.raises(KeyboardInterrupt):
        work()
    assert capsys.readouterr() == ("", f"{WIPE}working{WIPE}")


def test_a_log_hears_nothing_of_quick_work_and_a_line_every_two_seconds_of_long(
    capsys, monkeypatch
):
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    with progress_line() as progress:
        for step in range(50):
            now = step / 10
            progress(f"step {step}")
    assert capsys.readouterr().err == "cmdp-planner: step 20\ncmdp-planner: step 40\n"
