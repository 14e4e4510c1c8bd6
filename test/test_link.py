"""The planner answers only the updates of its own job, in whichever order two topics arrive."""

from cmdp_planner.link import JobGate


def test_an_update_waits_for_its_tag():
    gate = JobGate("ours")
    assert gate.admit(0.0, [(7, "first"), (8, "second")], tagged=True) == []
    gate.on_tag(7, "ours")
    assert gate.admit(0.1, [], tagged=True) == ["first"]
    gate.on_tag(8, "ours")
    assert gate.admit(0.1, [(7, "repeat")], tagged=True) == ["second", "repeat"]


def test_an_update_of_another_job_is_dropped_even_after_the_adapter_has_taken_ours():
    gate = JobGate("ours")
    gate.on_tag(7, "older")
    assert not gate.adapter_has_this_job
    gate.on_tag(8, "ours")
    assert gate.admit(0.0, [(7, "stale"), (8, "fresh")], tagged=True) == ["fresh"]
    assert gate.adapter_has_this_job


def test_a_client_that_sends_no_tags_is_answered_and_waits_once_beside_an_adapter():
    gate = JobGate("ours")
    assert gate.admit(0.0, [(0, "alone")], tagged=False) == ["alone"]
    assert gate.admit(0.0, [(0, "beside")], tagged=True) == []
    assert gate.admit(3.5, [], tagged=True) == []
    assert gate.admit(5.0, [], tagged=True) == ["beside"]
    assert gate.admit(5.0, [(0, "again")], tagged=True) == ["again"]
    gate.on_tag(7, "ours")
    assert gate.admit(5.0, [(8, "the adapter's")], tagged=True) == []


def test_a_late_tag_does_not_let_an_adapter_of_another_job_through():
    gate = JobGate("ours")
    gate.on_tag(7, "older")
    assert gate.admit(0.0, [(8, "stale")], tagged=True) == []
    assert gate.admit(5.0, [], tagged=True) == []
    assert gate.admit(6.0, [(9, "after it has gone")], tagged=False) == ["after it has gone"]
