"""A serial, UDP or TCP link that reopens itself, and speaks MAVLink 2."""

from __future__ import annotations

import math
import socket
import time
from collections.abc import Iterable
from typing import Any, NoReturn

from cmdp_planner.autopilots.protocol import Address, Message, mav
from cmdp_planner.errors import import_extra

_REOPEN_PERIOD = 1.0  # seconds of wall time, as is the next
_STALL = 0.3  # the longest that a connection or a write may hold the node up
_READ = 4096  # bytes
_READS = 200  # in one go, so that a flood cannot starve the node


class AutopilotLink:
    """pymavlink carries the bytes. Its own parser would follow whoever spoke first to MAVLink 1."""

    def __init__(self, connection: str, own: Address) -> None:
        self._mavutil = import_extra("pymavlink.mavutil", "mavlink")
        if connection.startswith("/"):
            import_extra("serial", "mavlink")
        self._connection = connection
        self._codec = mav.MAVLink(None, *own)
        self._codec.robust_parsing = True
        self._port: Any = None
        self._tried = -math.inf
        self.problem = ""  # why it is not open

    def receive(self) -> list[Message]:
        messages: list[Message] = []
        self._open()
        try:
            for _ in range(_READS if self._port else 0):
                data = self._port.recv(_READ)
                if not data:
                    break
                messages += self._codec.parse_buffer(data) or []
        except OSError as error:
            self._fail(error)
        return [message for message in messages if message.get_msgId() >= 0]

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if self._port is not None:
                self._port.write(message.pack(self._codec))
                self._codec.seq = (self._codec.seq + 1) % 256
                if self._port.portdead:
                    self._fail(OSError("it takes no data"))

    def close(self) -> None:
        if self._port is not None:
            self._port.close()
            self._port = None

    def _open(self) -> None:
        if self._port is not None or time.monotonic() - self._tried < _REOPEN_PERIOD:
            return
        self._tried, usual = time.monotonic(), socket.getdefaulttimeout()
        socket.setdefaulttimeout(_STALL)
        try:
            if self._connection.startswith("/"):  # pymavlink would take some paths for files to run
                self._port = self._mavutil.mavserial(self._connection)
                self._port.port.write_timeout = _STALL
            else:
                self._port = self._mavutil.mavlink_connection(self._connection, retries=0)
            self._port.handle_eof = _hang_up
            self.problem = ""
        except (OSError, ValueError) as error:
            self._fail(error)
        finally:
            socket.setdefaulttimeout(usual)

    def _fail(self, error: Exception) -> None:
        self.close()
        self.problem = f"cannot use {self._connection}: {getattr(error, 'strerror', '') or error}"


def _hang_up() -> NoReturn:
    raise ConnectionError("the other end has closed it")
