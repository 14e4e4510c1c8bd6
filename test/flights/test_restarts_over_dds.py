"""Real nodes that are killed in flight, and restarted on a site's file that has been edited."""

import json

from cmdp_planner.cli.main import main
from cmdp_planner.maps.packing import PackedMap
from cmdp_planner.msg import Job, JobTag, Status
from cmdp_planner.nodes.common import link_messages, qos
from test.flights.over_dds import listen, log_of, record, track_of, world_of
from test.flights.scenes import site_map
from test.flights.test_restarts import BARN, MAST, TOWER, edited, visits
from test.simulation import bags

MOVED = (300, 330, 0)


def await_the_adapter(rig, text):
    rig._nodes.wait_for(lambda: text in log_of(rig, "adapter"), text)


def test_each_node_restarts_on_an_edited_file_and_the_planners_job_is_flown(
    rig_on, tmp_path, capsys
):
    rig = rig_on(edited(), {"objective": "sequence"}, {"map": ""})
    file = tmp_path / "map.json"
    rig.run_until(lambda: rig.position[1] >= 100, within=100)
    since = len(track_of(rig))

    document = edited({"tower": MOVED[:2]}, wind=[1, 0])
    file.write_text(json.dumps(document))
    rig.restart("planner")
    await_the_adapter(rig, "another map")
    rig.run_until(lambda: rig.position[1] >= 250, within=100)

    records = record(rig, {"/job": Job, "/job_tag": JobTag})
    file.write_text(json.dumps(edited({"tower": (100, 300)})))
    rig._parameters["adapter"]["map"] = str(file)
    rig.restart("adapter")
    await_the_adapter(rig, "another map")
    rig.run_until(lambda: rig.is_done and rig.is_charging, within=600)

    track = track_of(rig)[since:]
    assert visits(track, MAST, TOWER, (100, 300, 0), MOVED, BARN) == [MOVED, BARN]
    assert min(y for _, y, _ in track) >= 97
    assert rig.status.guarantee == Status.GUARANTEE_MISSION

    bag = bags.write(tmp_path / "bag", sorted(records, key=lambda record: record[0]))
    replay = ["replay", str(bag), "--map", str(file), "-p", "use_sim_time:=true"]
    replay += ["-p", "objective:=sequence"]
    main(replay)
    assert "not the map that was flown" in capsys.readouterr().out
    file.write_text(json.dumps(document))
    status, output = main(replay), capsys.readouterr().out
    assert (status, "not the map" in output) == (0, False), output


def test_an_id_alone_serves_only_if_it_is_that_of_the_adapters_own_map(rig_on):
    rig = rig_on(site_map(), {"battery.reserve": 0.25})
    jobs = listen(rig, Job, "job", qos.LATCHED)
    rig.run_until(lambda: jobs and rig.position[0] > 60, within=100)
    world_of(rig)
    publisher = rig.node.create_publisher(Job, "job", qos.LATCHED)
    publisher.publish(link_messages.job(PackedMap("a large map", b""), "map"))
    await_the_adapter(rig, "too large to send")
    rig.run_until(lambda: rig.is_charging, within=100)
    assert not rig.is_done

    publisher.publish(link_messages.job(PackedMap(jobs[0].id, b""), "map"))
    await_the_adapter(rig, "another map")
    rig.run_until(lambda: rig.is_done, within=400)
