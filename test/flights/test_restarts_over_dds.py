"""Real nodes that are killed in flight, and restarted on a site's file that has been edited."""

import json
import signal

from cmdp_planner.cli.main import main
from cmdp_planner.maps.packing import PackedMap
from cmdp_planner.msg import Job, JobTag, Status
from cmdp_planner.nodes.common import link_messages, qos
from test.flights.rig import Rig
from test.flights.scenes import site, site_map
from test.flights.test_restarts import BARN, MAST, TOWER, edited, scene_of, visits
from test.simulation import bags

MOVED = (300, 330, 0)


def test_each_node_restarts_on_an_edited_file_and_the_planners_job_is_flown(
    probe, tmp_path, capsys
):
    rig = Rig(probe, tmp_path, edited(), scene_of(edited()), adapter={"map": ""})
    world, file = rig.world, tmp_path / "map.json"
    rig.run(100, until=lambda: world.position[1] >= 100)
    since = len(rig.track)

    rig.planner.stop(signal.SIGKILL)
    document = edited({"tower": MOVED[:2]}, wind=[1, 0])
    file.write_text(json.dumps(document))
    rig.restart_planner()
    probe.wait_for_log(rig.adapter, "another map")
    rig.run(100, until=lambda: world.position[1] >= 250)

    records = rig.record({"/job": Job, "/job_tag": JobTag})
    rig.adapter.stop(signal.SIGKILL)
    file.write_text(json.dumps(edited({"tower": (100, 300)})))
    rig.restart_adapter(map=file)
    probe.wait_for_log(rig.adapter, "another map")
    rig.run(300, until=lambda: rig.is_done and world.is_charging)

    track = rig.track[since:]
    assert visits(track, MAST, TOWER, (100, 300, 0), MOVED, BARN) == [MOVED, BARN]
    assert min(y for _, y, _ in track) >= 97
    assert (rig.is_done, rig.status.guarantee) == (True, Status.GUARANTEE_MISSION)

    bag = bags.write(tmp_path / "bag", sorted(records, key=lambda record: record[0]))
    replay = ["replay", str(bag), "--map", str(file), "-p", "use_sim_time:=true"]
    replay += ["-p", "objective:=sequence"]
    main(replay)
    assert "not the map that was flown" in capsys.readouterr().out
    file.write_text(json.dumps(document))
    status, output = main(replay), capsys.readouterr().out
    assert (status, "not the map" in output) == (0, False), output


def test_an_id_alone_serves_only_if_it_is_that_of_the_adapters_own_map(probe, tmp_path):
    rig = Rig(probe, tmp_path, site_map(), site())
    jobs = probe.listen(Job, "job", qos.LATCHED)
    rig.run(100, until=lambda: rig.world.position[0] > 60)
    probe.wait_until(lambda: jobs)
    publisher = probe.publisher(Job, "job", qos.LATCHED)
    publisher.publish(link_messages.job(PackedMap("a large map", b""), "map"))
    probe.wait_for_log(rig.adapter, "too large to send")
    rig.run(100, until=lambda: rig.world.is_charging)
    assert (rig.world.is_charging, rig.is_done) == (True, False)

    publisher.publish(link_messages.job(PackedMap(jobs[0].id, b""), "map"))
    probe.wait_for_log(rig.adapter, "another map")
    assert rig.run(400, until=lambda: rig.is_done).is_done
