"""Real nodes over real DDS: each test has a loopback domain of its own."""

import pytest

from cmdp_planner.nodes.common.processes import Domain


@pytest.fixture
def domain():
    """`domain.start("planner", {"map": path})` starts a node. A failed test shows the logs."""
    with Domain() as domain:
        yield domain
        for process in domain.processes:
            process.stop()
            print(f"--- {process.name}, status {process.status} ---\n{process.log}")


@pytest.fixture
def probe(domain):
    from test.nodes.probe import Probe

    with domain.context() as context:
        probe = Probe(domain, context)
        yield probe
        probe.close()
