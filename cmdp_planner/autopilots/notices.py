"""What the log and the ground station are told."""

from __future__ import annotations

from typing import NamedTuple

from cmdp_planner.autopilots import protocol
from cmdp_planner.autopilots.protocol import Message, mav


class Remark(NamedTuple):
    text: str
    is_warning: bool


def with_reason(text: str, reason: str) -> str:
    return f"{text}: {reason}" if reason else text


class Announcer:
    def __init__(self) -> None:
        self._standing: dict[str, str] = {}  # the latest text on each subject
        self._remarks: list[Remark] = []
        self._texts: list[Message] = []
        self._serial = 0

    def report(self, subject: str, text: str, *, is_warning: bool = True, log: bool = True) -> None:
        """Only news is passed on. An empty text closes the subject."""
        if text and text != self._standing.get(subject):
            if log:
                self._remarks.append(Remark(text, is_warning))
            severity = mav.MAV_SEVERITY_WARNING if is_warning else mav.MAV_SEVERITY_INFO
            self._serial += 1
            self._texts += protocol.status_text(severity, f"CMDP: {text}", self._serial)
        self._standing[subject] = text

    def take_remarks(self) -> list[Remark]:
        remarks, self._remarks = self._remarks, []
        return remarks

    def take_texts(self) -> list[Message]:
        texts, self._texts = self._texts, []
        return texts
