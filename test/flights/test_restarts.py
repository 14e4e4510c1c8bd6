"""Nodes that restart in flight, with the site's file as it was or edited. There is no ROS here."""

import json
import math

import pytest
import yaml

from cmdp_planner import from_dict
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.guidance.pilot import Phase
from cmdp_planner.guidance.problems import Trouble
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.maps.packing import pack_map
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.world import World
from cmdp_planner.simulation.onboard import OnBoard
from test.flights.scenes import MISSION, site, site_map
from test.paths import RELEASED

PAD, MAST, TOWER, BARN = (0, 0, 0), (200, 0, 0), (200, 400, 0), (0, 400, 0)
ZONE = {"obstacles": [{"circle": {"x": 200, "y": 300, "radius": 30}}]}


def edited(places=(), **keys):
    document = yaml.safe_load((RELEASED / "progress-site.yaml").read_text())
    document["site"] |= keys
    document["site"]["places"] |= {name: {"x": x, "y": y} for name, (x, y) in dict(places).items()}
    return document


def scene_of(document):
    return Scene(from_dict(document), "sequence", pack_wh=30, reserve=0.1, speed=10)


class Restarts(Flight):
    """Its planner reads a map file and a progress file at each start, as the node does."""

    def __init__(self, folder, document=None, scene=None):
        self._map, self._saved = folder / "map.json", None
        document = document or edited()
        self.scene = scene or scene_of(document)
        executive = self._start_planner(document)
        super().__init__(World(self.scene), OnBoard(executive, self._tracker()), 1000.0)

    def restart_planner(self, document=None, *, resume=True, job_arrives=True):
        nodes = self.nodes
        self._saved = self._codec.encode(nodes.executive.checkpoint()) if resume else None
        nodes.executive = self._start_planner(document or edited())
        nodes.job = self._job
        nodes.tracker.ask_again()
        if job_arrives:
            self.deliver_job()
        return self

    def deliver_job(self):
        self.nodes.tracker.take_job(self.model, self._job)

    def restart_adapter(self, document=None):
        """With a document, that is its own file, and no job has come yet."""
        self.nodes.tracker = self._tracker(document and from_dict(document))
        return self

    def finish(self):
        """Returns the track from here on."""
        start = len(self.moments)
        self.run(600, until=lambda: self.is_done and self.world.is_charging)
        assert self.is_done
        assert self.world.is_charging
        return [moment.truth.position for moment in self.moments[start:]]

    @property
    def troubles(self):
        return {problem.trouble for problem in self.nodes.tracker.problems}

    def _tracker(self, own=None):
        model = own or self.model
        return Tracker(model, job=pack_map(model).id)

    def _start_planner(self, document):
        self._map.write_text(json.dumps(document))
        settings = PlannerSettings(map=str(self._map), objective=self.scene.objective)
        setup = PlannerSetup(settings, {"objective"})
        self.model, self._job = setup.model, pack_map(setup.model).id
        self._codec = CheckpointCodec(setup.model, setup.mission, setup.settings.battery)
        return setup.executive(self._saved and self._codec.decode(self._saved))


def along_the_second_leg(folder, metres=140):
    flight = Restarts(folder)
    return flight.run(100, until=lambda: flight.world.position[1] >= metres)


def visits(track, *places):
    """Those of the places that the track comes to, in its order."""
    near = (place for point in track for place in places if math.dist(point, place) <= 3)
    return list(dict.fromkeys(near))


@pytest.mark.parametrize("metres", [20, 110, 140, 380])
@pytest.mark.parametrize("restarted", ["planner", "adapter", "both"])
def test_a_vehicle_goes_on_from_where_it_is_along_a_leg(tmp_path, restarted, metres):
    flight = along_the_second_leg(tmp_path, metres)
    north = flight.world.position[1]
    if restarted != "adapter":
        flight.restart_planner()
    if restarted != "planner":
        flight.restart_adapter()
    track = flight.finish()
    assert visits(track, MAST, TOWER, BARN) == [TOWER, BARN]
    assert min(y for x, y, _ in track if x > 199) >= north - 3
    assert set(flight.promises[-len(track) + 5 :]) == {MISSION}


@pytest.mark.parametrize("adapter_restarts", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"wind": [2, -1]},
        {"step": 33},
        ZONE,
        {"vehicle": edited()["site"]["vehicle"] | {"power": {0: 210, 6: 215, 11: 240}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_site_that_compiles_differently_resumes(tmp_path, change, adapter_restarts):
    flight = along_the_second_leg(tmp_path)
    before = flight.model.fingerprint
    flight.restart_planner(edited(**change))
    assert flight.model.fingerprint != before
    if adapter_restarts:
        flight.restart_adapter()
    track = flight.finish()
    assert visits(track, MAST, TOWER, BARN) == [TOWER, BARN]
    assert min(y for x, y, _ in track if x > 150) >= 137
    if change is ZONE:
        assert min(math.dist(point, (200, 300, 0)) for point in track) >= 30


@pytest.mark.parametrize("resume", [False, True])
def test_a_place_that_is_moved_while_the_planner_is_down_is_flown_to_where_it_is(tmp_path, resume):
    flight = along_the_second_leg(tmp_path)
    flight.restart_planner(edited({"tower": (500, 250)}), resume=resume)
    moved = (500, 250, 0)
    expected = [moved, BARN] if resume else [MAST, moved, BARN]
    assert visits(flight.finish(), MAST, TOWER, moved, BARN) == expected


def test_a_done_place_that_has_moved_is_done_again_and_later_ones_are_not(tmp_path):
    flight = Restarts(tmp_path)
    flight.run(200, until=lambda: flight.world.position[1] > 390 and flight.world.position[0] < 150)
    document, moved = edited({"mast": (60, 200)}), (60, 200, 0)
    flight.restart_planner(document).run(3).restart_planner(document)
    flight.run(200, until=lambda: math.dist(flight.world.position, moved) < 3)
    assert visits(flight.finish(), TOWER, BARN) == [BARN]


def test_an_arrival_on_the_old_map_is_no_visit_while_the_job_is_on_its_way(tmp_path):
    flight = along_the_second_leg(tmp_path, 370)
    flight.restart_planner(edited({"tower": (500, 250)}), job_arrives=False).run(6)
    assert flight.nodes.tracker.update.state == "tower"
    flight.deliver_job()
    assert visits(flight.finish(), (500, 250, 0), BARN) == [(500, 250, 0), BARN]


def test_a_vehicle_comes_home_if_the_job_never_arrives(tmp_path):
    flight = along_the_second_leg(tmp_path)
    flight.restart_planner(edited({"tower": (500, 250)}), job_arrives=False)
    assert flight.run(200, until=lambda: flight.world.is_charging).world.is_charging
    assert flight.nodes.executive.situation.waypoint == 1


def test_a_vehicle_off_the_new_grid_heads_home_until_it_is_on_it(tmp_path):
    small = site_map() | {"targets": [{"x": 20, "y": 20}]}
    small["grid"]["size"] = {"columns": 4, "rows": 4}
    flight = Restarts(tmp_path, site_map(), site())
    flight.run(100, until=lambda: flight.world.position[0] > 90)
    assert Trouble.OFF_THE_NEW_MAP in flight.restart_planner(small, resume=False).run(2).troubles
    flight.finish()
    assert flight.troubles == set()


def test_a_vehicle_far_from_the_new_site_flies_it_from_where_it_is(tmp_path):
    flight = along_the_second_leg(tmp_path, 20)
    small = edited({"mast": (40, 0), "tower": (40, 40), "barn": (0, 40), "roof": (-30, 0)})
    flight.restart_planner(small).run(2)
    assert flight.troubles == set()
    places = [(40, 0, 0), (40, 40, 0), (0, 40, 0)]
    assert set(visits(flight.finish(), *places)) == set(places)
    assert flight.troubles == set()


def test_an_adapter_that_restarts_on_an_edited_file_flies_the_planners_job(tmp_path):
    flight = along_the_second_leg(tmp_path)
    flight.restart_adapter(edited({"tower": (500, 250)})).run(3).deliver_job()
    assert visits(flight.finish(), MAST, TOWER, (500, 250, 0), BARN) == [TOWER, BARN]


def test_a_planner_that_dies_before_it_has_answered_on_a_new_job_leaves_a_way_home(tmp_path):
    flight = along_the_second_leg(tmp_path).restart_planner(edited(**ZONE))
    flight.nodes.executive = None
    assert flight.run(200, until=lambda: flight.world.is_charging).world.is_charging


def test_work_that_is_broken_off_by_a_silent_planner_is_not_done(tmp_path):
    document = edited()
    document["site"]["places"]["mast"]["dwell"] = 60
    flight = Restarts(tmp_path, document)
    flight.run(100, until=lambda: flight.world.position == MAST).run(5)
    executive, flight.nodes.executive = flight.nodes.executive, None
    flight.run(30, until=lambda: flight.nodes.tracker.phase == Phase.HOMING)
    flight.nodes.executive = executive
    assert flight.restart_planner(document).run(5).nodes.executive.situation.waypoint == 0


def test_a_start_at_a_place_with_work_comes_before_that_work_whatever_the_maps_targets():
    document = edited() | {"targets": ["barn"]}
    document["site"]["places"]["mast"]["dwell"] = 60
    tracker = Tracker(from_dict(document))
    tracker.observe(0.0, MAST)
    assert tracker.observe(1.0, MAST).state == "reaching mast"


def test_a_new_job_does_not_stop_a_charge(tmp_path):
    flight = Restarts(tmp_path)
    flight.world.charge = 0.3
    flight.run(10).restart_planner(edited(wind=[2, 0])).run(10)
    assert all(moment.truth.position == PAD for moment in flight.moments)
    assert all(moment.published.charge for moment in flight.moments[2:])


@pytest.mark.parametrize("restarted", ["planner", "adapter"])
def test_a_job_that_cannot_be_used_brings_the_vehicle_home_until_one_can(tmp_path, restarted):
    """As for a grid that is too large to send, and whose file has been edited."""
    scene, other = site(), site_map()
    other["targets"] = [{"x": 100, "y": 100}]
    flight = Restarts(tmp_path, site_map(), scene)
    flight.run(100, until=lambda: flight.world.position[0] > 90)
    if restarted == "planner":
        flight.restart_planner(other, resume=False, job_arrives=False)
    else:
        flight.restart_adapter(other)
    flight.nodes.tracker.refuse_job("it is too large to send")
    assert flight.run(3).nodes.tracker.phase == Phase.HOMING
    flight.run(200, until=lambda: flight.world.is_charging).run(20)
    assert (flight.world.is_charging, flight.troubles) == (True, {Trouble.UNUSABLE_JOB})
    flight.deliver_job()
    flight.finish()
