import os
import signal
import sys
from pathlib import Path

from std_msgs.msg import String

from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.processes import Domain
from test.nodes.common.test_running import start


def bound_addresses(pid):
    """The local addresses of a process's IP sockets, as /proc writes them."""
    links = {link.readlink().name for link in Path(f"/proc/{pid}/fd").iterdir() if link.exists()}
    tables = [Path(f"/proc/{pid}/net/{kind}") for kind in ("udp", "udp6", "tcp", "tcp6")]
    lines = [line for table in tables if table.exists() for line in table.read_text().splitlines()]
    rows = map(str.split, lines)
    return {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in links}


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_node_and_probe_bind_loopback_alone(domain, probe):
    node = start(domain, "map:=m")
    probe.listen(String, "settings", qos.LATCHED)
    assert bound_addresses(node.process.pid) == {"0100007F"}
    assert bound_addresses(os.getpid()) == {"0100007F"}


def test_domain_in_use_is_not_given_out_again(domain, monkeypatch):
    monkeypatch.setattr("random.SystemRandom.sample", lambda _, ids, __: [domain.id, *ids])
    with Domain() as other:
        assert other.id != domain.id


def test_leaving_the_block_interrupts_the_children():
    with Domain() as domain:
        child = domain.run(["sleep", "600"])
    assert child.status == -signal.SIGINT


# It has a child of its own, as a launch has, and neither heeds SIGINT.
STUBBORN = ["sh", "-c", "trap '' INT; sleep 600 & echo $$ $! started; $0"]


def test_what_a_child_leaves_running_is_ended_with_it(domain, probe):
    child = domain.run([*STUBBORN, "true"])
    assert child.wait() == 0
    left = int(child.log.split()[1])
    assert alive(left)
    child.stop()
    probe.wait_until(lambda: not alive(left), "the orphan to end")


def test_children_and_theirs_end_when_the_parent_is_killed(domain, probe, tmp_path):
    script = f"""
import time
from cmdp_planner.nodes.common.processes import Domain
domain = Domain()
child = domain.run({[*STUBBORN, "wait"]})
while not child.log:
    time.sleep(0.05)
print(child.log)
time.sleep(600)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    parent = domain.run([sys.executable, "-c", script], environment=environment)
    probe.wait_for_log(parent, "started")
    pids = [int(word) for word in parent.log.split()[:2]]
    assert all(map(alive, pids))
    parent.stop(signal.SIGKILL)
    probe.wait_until(lambda: not any(map(alive, pids)), "the orphans to end")
    assert list(tmp_path.iterdir()) == []
