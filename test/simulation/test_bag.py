from contextlib import closing

import pytest
import yaml

from cmdp_planner.errors import MissingExtraError
from cmdp_planner.simulation.bag import Bag
from test.simulation import bags

TIME = {"sec": 0, "nsec": 0}
QOS = {"history": "keep_last", "depth": 7, "reliability": "reliable", "durability": "volatile"}
QOS |= {"liveliness": "automatic", "avoid_ros_namespace_conventions": False}
QOS |= {name: dict(TIME) for name in ("deadline", "lifespan", "liveliness_lease_duration")}


def ticks(path, storage):
    clock = bags.store.types[bags.CLOCK]
    data = (bags.store.serialize_cdr(clock(bags._time(n * 10**9)), bags.CLOCK) for n in range(3))
    return bags.write(path, [(n, "/clock", bags.CLOCK, d) for n, d in enumerate(data)], storage)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_topic_is_read_though_its_qos_differs_in_the_metadata(tmp_path, storage):
    path = ticks(tmp_path / "bag", storage) / "metadata.yaml"
    metadata = yaml.safe_load(path.read_text())
    (topic,) = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    topic["topic_metadata"]["offered_qos_profiles"] = [QOS]
    path.write_text(yaml.safe_dump(metadata))
    with closing(Bag(path)) as bag:
        assert [r.message.clock.sec for r in bag.records({"/clock": bags.CLOCK})] == [0, 1, 2]


def test_an_old_rosbags_is_blamed_and_not_the_bag(tmp_path, monkeypatch):
    path = ticks(tmp_path / "bag", "mcap")
    (info := tmp_path / "rosbags-0.10.11.dist-info").mkdir()
    (info / "METADATA").write_text("Name: rosbags\nVersion: 0.10.11\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(MissingExtraError, match="needs rosbags 0.11.9 or later, not 0.10.11"):
        Bag(path)
