"""Nodes as child processes on a private ROS domain, bound to loopback. Linux only."""

from __future__ import annotations

import json
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING

from cmdp_planner.errors import CmdpError

if TYPE_CHECKING:
    from rclpy.context import Context
    from rclpy.executors import Executor
    from rclpy.node import Node

_DOMAINS = range(10, 101)  # above these, DDS ports fall among Linux's ephemeral ones
_KILTED = 9  # its rclpy's major version
_GRACE = 20.0  # seconds from SIGINT to SIGKILL

# It leads a child's process group, and reads a pipe that closes only when we die, however we do.
# It then ends that group, which holds whatever the child has started too, and clears the folder.
_GUARD = """trap '' INT HUP; read -r _
kill -s INT -- -$$; sleep 3; rm -rf -- "$0"; kill -s KILL -- -$$"""

# ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST would still bind every interface.
_LOOPBACK = "<locator><udpv4><address>127.0.0.1</address></udpv4></locator>"
_FAST_DDS_PROFILE = f"""<?xml version="1.0" encoding="UTF-8"?>
<dds xmlns="http://www.eprosima.com"><profiles>
  <transport_descriptors><transport_descriptor>
    <transport_id>loopback</transport_id><type>UDPv4</type>
    <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    <maxInitialPeersRange>32</maxInitialPeersRange>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true"><rtps>
    <userTransports><transport_id>loopback</transport_id></userTransports>
    <useBuiltinTransports>false</useBuiltinTransports>
    <builtin>
      <metatrafficUnicastLocatorList>{_LOOPBACK}</metatrafficUnicastLocatorList>
      <initialPeersList>{_LOOPBACK}</initialPeersList>
    </builtin>
  </rtps></participant>
</profiles></dds>
"""


class NodeProcess:
    """A child process whose standard output and error go to one log."""

    def __init__(
        self, name: str, process: subprocess.Popen[bytes], guard: subprocess.Popen[bytes], log: Path
    ) -> None:
        self.name = name
        self.process = process
        self._guard, self._log = guard, log

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    @property
    def last_words(self) -> str:
        """The log's last line, without ROS's prefix."""
        return self.log.strip().rpartition("\n")[2].split("]: ", 1)[-1]

    @property
    def status(self) -> int | None:
        """The exit status; None while it runs."""
        return self.process.poll()

    def wait(self, timeout: float = 60.0) -> int:
        """Wait for it to end by itself, and return the exit status."""
        return self.process.wait(timeout)

    def stop(self, how: signal.Signals = signal.SIGINT) -> int:
        """End it and return the exit status.

        One that ignores the signal is killed, and so is whatever it has started and left running.
        """
        try:
            self.process.send_signal(how)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_GRACE)
        finally:
            _kill_group(self._guard)
        self.process.kill()  # it may have left the group
        return self.process.wait()


class Domain:
    """A ROS domain that nothing else on this machine uses. Leaving the block stops its nodes."""

    def __init__(self) -> None:
        self._cleanup = ExitStack()
        self.id, self._reservation = _reserve()
        self._cleanup.enter_context(self._reservation)
        self.folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory("-cmdp")))
        self.processes: list[NodeProcess] = []
        profile = self.folder / "loopback.xml"
        profile.write_text(_FAST_DDS_PROFILE)
        self.environment = {
            "ROS_DOMAIN_ID": str(self.id),
            "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "ROS_DISCOVERY_SERVER": "",
            "ROS_STATIC_PEERS": "",
            "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),  # Jazzy's name for it
            "ROS_LOG_DIR": str(self.folder),
            "RCUTILS_COLORIZED_OUTPUT": "0",
            "PYTHONUNBUFFERED": "1",
        }

    def __enter__(self) -> Domain:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start(
        self,
        node: str,
        parameters: Mapping[str, object] | None = None,
        *,
        params_file: str | os.PathLike[str] | None = None,
        namespace: str = "",
        ros_args: Sequence[str] = (),
    ) -> NodeProcess:
        """Start a module of `cmdp_planner.nodes`. `parameters` override those of the file."""
        command = [sys.executable, "-m", f"cmdp_planner.nodes.{node}", "--ros-args"]
        if params_file is not None:
            command += ["--params-file", os.fspath(params_file)]
        for name, value in (parameters or {}).items():
            # JSON is YAML that quotes all text, so ROS takes no name for a number.
            command += ["-p", f"{name}:={json.dumps(value, default=os.fspath, ensure_ascii=False)}"]
        if namespace:
            command += ["-r", f"__ns:=/{namespace.lstrip('/')}"]
        return self.run([*command, *ros_args], name=node)

    def run(
        self,
        command: Sequence[str | os.PathLike[str]],
        *,
        name: str = "process",
        environment: Mapping[str, str] | None = None,
        cwd: str | os.PathLike[str] | None = None,
    ) -> NodeProcess:
        """Start any command on this domain. It and its own children do not outlive this process.

        They have a process group to themselves, so that Ctrl-C reaches us alone.
        """
        guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            preexec_fn=os.setpgrp,  # noqa: PLW1509 (it takes no lock)
        )
        self._cleanup.callback(_kill_group, guard)

        def join_the_guard() -> None:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits SIG_IGN
            os.setpgid(0, guard.pid)

        ours = self._environment_here() if command[0] == sys.executable else self.environment
        log = self.folder / f"{len(self.processes)}.out"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=cwd,
                env={**(os.environ if environment is None else environment), **ours},
                pass_fds=[self._reservation.fileno()],  # the domain is taken while any child lives
                preexec_fn=join_the_guard,  # noqa: PLW1509
            )
        child = NodeProcess(name, process, guard, log)
        self.processes.append(child)
        self._cleanup.callback(child.stop)
        return child

    def casualty(self) -> str:
        """A sentence on the first process that has ended; empty while all of them run."""
        ended = next((child for child in self.processes if child.status is not None), None)
        if ended is None:
            return ""
        return f"the {ended.name} ended with status {ended.status}: {ended.last_words}"

    @contextmanager
    def context(self) -> Iterator[Context]:
        """An rclpy context that puts nodes of this very process on the domain."""
        import rclpy
        from rclpy.context import Context

        before = {name: os.environ.get(name) for name in self.environment}
        os.environ.update(self._environment_here())
        context = Context()
        try:
            rclpy.init(args=[], context=context, domain_id=self.id)
            yield context
        finally:
            context.try_shutdown()
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value

    @contextmanager
    def node(self, name: str) -> Iterator[tuple[Node, Executor]]:
        """A node of this very process on the domain, and the executor that the caller spins."""
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.node import Node

        with self.context() as context:
            node, executor = Node(name, context=context), SingleThreadedExecutor(context=context)
            executor.add_node(node)
            try:
                yield node, executor
            finally:
                executor.shutdown()
                node.destroy_node()

    def _environment_here(self) -> dict[str, str]:
        """For this Python's own ROS. From Kilted on, it warns if Jazzy's variable is set."""
        with suppress(PackageNotFoundError):
            if int(version("rclpy").split(".")[0]) >= _KILTED:
                return self.environment | {"FASTRTPS_DEFAULT_PROFILES_FILE": ""}
        return self.environment


def _kill_group(guard: subprocess.Popen[bytes]) -> None:
    """Until the guard has been waited for, no other group can have its number."""
    if guard.returncode is None:
        os.killpg(guard.pid, signal.SIGKILL)
        guard.communicate()


def _reserve() -> tuple[int, socket.socket]:
    """Hold an abstract socket named after a free domain. The kernel frees it, however we end."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        reservation = socket.socket(socket.AF_UNIX)
        try:
            reservation.bind(f"\0cmdp_planner/domain/{domain}")
            # Other ROS programs know nothing of that name, but they hold a discovery port.
            for offset in (0, *range(10, 74, 2)):
                with socket.socket(type=socket.SOCK_DGRAM) as port:
                    port.bind(("127.0.0.1", 7400 + 250 * domain + offset))
        except OSError:
            reservation.close()
        else:
            return domain, reservation
    raise CmdpError(f"no ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is free on this machine")
