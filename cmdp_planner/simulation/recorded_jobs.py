"""The jobs in a bag: which map was flown, and which messages the planner did not take."""

from __future__ import annotations

import posixpath
from contextlib import suppress

from cmdp_planner.errors import CmdpError
from cmdp_planner.link import nanoseconds
from cmdp_planner.maps.packing import PackedMap, pack_map, unpack_map
from cmdp_planner.model import Model
from cmdp_planner.simulation.bag import Bag, Record

_JOB, _TAG = "cmdp_planner/msg/Job", "cmdp_planner/msg/JobTag"
_TAGGED_TOPICS = ("state", "interruption", "tracking")


class RecordedJobs:
    """A bag without `job` and `job_tag`, as every older one is, has no job and ignores nothing."""

    def __init__(self, bag: Bag, namespace: str) -> None:
        self._tagged = {posixpath.join(namespace, name) for name in _TAGGED_TOPICS}
        job_topic, tag_topic = (posixpath.join(namespace, name) for name in ("job", "job_tag"))
        wanted = {job_topic: _JOB, tag_topic: _TAG}
        types = {topic: kind for topic, kind in wanted.items() if topic in bag.topics(kind)}
        self._jobs: list[tuple[float, PackedMap]] = []  # with the time of recording
        self._tags: dict[int, str] = {}  # by stamp
        for time, topic, message in bag.records(types) if types else ():
            if topic == job_topic:
                self._jobs.append((time, PackedMap(message.id, bytes(message.map))))
            else:
                self._tags[nanoseconds(message.header.stamp)] = message.job

    def was_ignored(self, record: Record) -> bool:
        """Whether the adapter sent it for another job than the planner's."""
        if record.topic not in self._tagged or not self._jobs:
            return False
        earlier = [job for time, job in self._jobs if time <= record.time]
        job = earlier[-1] if earlier else self._jobs[0][1]
        return self._tags.get(nanoseconds(record.message.header.stamp), job.id) != job.id

    def warnings(self, model: Model) -> list[str]:
        """For a replay on this map."""
        flown = {_present_id(job) for _, job in self._jobs}
        if len(flown) > 1:
            return ["the planner's map changed during this flight, and the replay keeps to one"]
        if flown and pack_map(model).id not in flown:
            return ["this is not the map that was flown, so decisions may differ"]
        return []


def _present_id(job: PackedMap) -> str:
    """Another release may write the same map in other bytes."""
    with suppress(CmdpError):
        return pack_map(unpack_map(job)).id
    return job.id
