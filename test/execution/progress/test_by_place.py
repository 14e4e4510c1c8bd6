"""A site's progress, read after the site has been edited, and from the files of a release."""

import json
import math

import numpy as np
import pytest

from cmdp_planner import from_dict
from cmdp_planner.execution.progress.checkpoint import Checkpoint, CheckpointError, Memory
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.execution.progress.file import ProgressFile
from cmdp_planner.execution.progress.saved_site import Loss
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.geometry import off_segment
from cmdp_planner.mission import Mission
from test.execution.bench import line
from test.flights.test_restarts import edited
from test.paths import RELEASED

OBSTACLE = (200, 250, 0)


class Planner:
    def __init__(self, document=None, objective="sequence", **parameters):
        self.model = from_dict(document or edited())
        self.mission = Mission.of(self.model, objective, **parameters)
        self.codec = CheckpointCodec(self.model, self.mission)

    def save(self, waypoint=0, *, mission=None, level=None, **memory):
        ceiling = None if level is None else 0.9
        mission = mission or self.mission
        return self.codec.encode(
            Checkpoint(mission, waypoint, None, (), level, ceiling, Memory(**memory))
        )

    def left(self, checkpoint):
        """The places that it will fly to, in order."""
        waypoints = checkpoint.mission.waypoints[checkpoint.waypoint :]
        return list(dict.fromkeys(self.model.names[states[0]] for states in waypoints))

    def share(self, checkpoint):
        pack = self.model.pack
        return pack.reserve + checkpoint.level / self.model.capacity * (pack.full - pack.reserve)

    def lines(self, bans):
        at = self.model.positions
        return [(at[ban.origin], at[ban.state]) for ban in bans if ban.fault == Fault.NO_PASSAGE]

    @property
    def losses(self):
        return [change.loss for change in self.codec.changes]


def with_targets(*targets, **places):
    return edited(places) | {"targets": list(targets)}


def blocked_step(planner):
    index = planner.model.state_index
    return Ban(Fault.NO_PASSAGE, index("mast to tower 5/7"), index("mast to tower 4/7"))


def test_every_state_and_action_of_an_unchanged_site_is_found_where_it_was():
    planner = Planner(edited(step=150))
    model, codec = planner.model, planner.codec
    for state in range(model.num_states):
        for action in model.actions(state):
            saved = Checkpoint(planner.mission, 1, state, (action,), 700, 0.6, Memory(usable=900))
            read = codec.decode(codec.encode(saved))
            assert (read.waypoint, *read[4:]) == (1, *saved[4:])
            ends = [(point.state, model.aim_of(point.actions[0])) for point in (read, saved)]
            assert np.allclose(*model.positions[ends])


def test_nothing_that_is_saved_names_a_state_that_the_compiler_made():
    planner = Planner()
    ban = blocked_step(planner)
    actions = (planner.model.actions(ban.origin)[0],)
    saved = Checkpoint(planner.mission, 1, ban.origin, actions, 700, 0.6, Memory(banned={ban}))
    text = planner.codec.encode(saved).decode()
    assert " to " not in text
    assert planner.model.fingerprint not in text


@pytest.mark.parametrize(
    ("document", "left", "losses"),
    [
        (edited(wind=[3, 0]), ["barn"], []),
        (edited({"mast": (200.05, 0)}), ["barn"], []),
        (edited({"mast": (201, 0)}), ["mast", "barn"], [Loss.VISIT]),
        (edited({"tower": (250, 400)}), ["tower", "barn"], [Loss.VISIT]),
        (edited({"barn": (0, 450)}), ["barn"], []),
        (with_targets("well", "mast", "tower", "barn", well=(90, 90)), ["well", "barn"], []),
        (with_targets("tower", "barn"), ["barn"], []),
        (with_targets("mast", "barn", "tower", "mast"), ["barn", "mast"], []),
    ],
)
def test_what_is_done_is_kept_by_place(document, left, losses):
    planner = Planner(document)
    resumed = planner.codec.decode(Planner().save(2))
    assert (planner.left(resumed), planner.losses) == (left, losses)
    assert len(resumed.mission.waypoints) == len(document["targets"])


def test_a_place_that_stayed_done_is_undone_if_it_moves_before_a_second_restart():
    second = Planner(edited({"mast": (60, 200)}))
    saved = second.codec.encode(second.codec.decode(Planner().save(2)))
    assert json.loads(saved)["done"] == [1]
    third = Planner(edited({"mast": (60, 200), "tower": (250, 400)}))
    assert third.left(third.codec.decode(saved)) == ["mast", "tower", "barn"]


def test_a_patrol_goes_on_in_order_from_a_place_that_has_moved():
    planner = Planner(edited({"mast": (60, 200)}), "patrol")
    resumed = planner.codec.decode(Planner(objective="patrol").save(2))
    assert planner.left(resumed) == ["mast", "tower", "barn"]


def test_a_new_anchor_moves_only_the_places_that_are_given_from_it():
    def anchored(latitude):
        document = edited(anchor={"lat": latitude, "lon": 8.0})
        document["site"]["places"]["mast"] = {"lat": 47.0, "lon": 8.002}
        return Planner(document)

    planner = anchored(47.001)
    assert planner.left(planner.codec.decode(anchored(47.0).save(2))) == ["tower", "barn"]


def test_a_mission_that_was_set_keeps_its_places_wherever_they_are_now():
    old, document = Planner(), with_targets("mast", mast=(60, 200))
    del document["site"]["places"]["tower"]
    arguments = {"avoid": ["roof"], "unavailable_reloads": ["roof"]}
    mission = Mission.of(old.model, "sequence", targets=["barn", "tower", "mast"], **arguments)
    planner = Planner(document)
    resumed = planner.codec.decode(old.save(1, mission=mission))
    assert (planner.left(resumed), planner.losses) == (["mast"], [Loss.TARGET])
    assert resumed.mission.arguments(planner.model).items() >= arguments.items()


@pytest.mark.parametrize(("places", "is_banned"), [({}, True), ({"roof": (-90, 300)}, False)])
def test_a_dock_is_banned_only_where_it_failed(places, is_banned):
    ban = Ban(Fault.NO_CHARGE, 1)
    planner = Planner(edited(places, wind=[1, 1]))
    resumed = planner.codec.decode(Planner().save(banned={ban}))
    assert (resumed.memory.banned, planner.losses) == (
        ({ban}, []) if is_banned else (set(), [Loss.DOCK_BAN])
    )


def test_a_blocked_line_bans_its_direction_of_the_new_steps_and_does_not_grow():
    old, planner = Planner(), Planner(edited(step=33))
    saved = old.save(1, banned={blocked_step(old)})
    resumed = planner.codec.decode(saved)
    lines = planner.lines(resumed.memory.banned)
    assert any(off_segment(OBSTACLE, *ends) < 1 and math.dist(*ends) < 40 for ends in lines)
    assert all(end[1] > start[1] and end[1] > 220 and start[1] < 290 for start, end in lines)
    again = planner.codec.encode(resumed)
    assert json.loads(again)["memory"] == json.loads(saved)["memory"]


def test_a_blocked_point_bans_whatever_crosses_it_and_is_forgotten_off_the_routes():
    old, planner = Planner(), Planner(edited(step=33))
    ban = Ban(Fault.NO_ENTRY, blocked_step(old).state)
    saved, point = old.save(1, banned={ban}), old.model.positions[ban.state]
    assert ban in old.codec.decode(saved).memory.banned
    lines = planner.lines(planner.codec.decode(saved).memory.banned)
    assert all(off_segment(point, *ends) <= 2 for ends in lines)
    assert {np.sign(end[1] - start[1]) for start, end in lines} == {-1, 1}
    planner = Planner(edited({"mast": (100, 0), "tower": (100, 400)}))
    assert (planner.codec.decode(saved).memory.banned, planner.losses[-1]) == (set(), Loss.BLOCK)


@pytest.mark.parametrize(
    ("battery", "share"),
    [
        ({"energy_wh": 30, "reserve": 0.3, "full": 0.9}, 0.525),
        ({"energy_wh": 20, "reserve": 0.1, "full": 0.95}, 0.525),
        ({"energy_wh": 60, "reserve": 0.1, "full": 0.95}, 0.2625),
    ],
)
def test_the_charge_is_kept_in_real_units_and_never_grows(battery, share):
    old = Planner()
    planner = Planner(edited(vehicle=edited()["site"]["vehicle"] | {"battery": battery}))
    resumed = planner.codec.decode(old.save(level=old.model.capacity // 2))
    assert share - 0.003 < planner.share(resumed) <= share


def test_another_site_other_parameters_and_another_kind_of_map_are_refused():
    saved = Planner().save(1)
    elsewhere = edited() | {"initial": "a", "reloads": ["a"], "targets": ["b"]}
    elsewhere["site"]["places"] = {"a": {"x": 0, "y": 0}, "b": {"x": 200, "y": 0}}
    for codec, said in [
        (Planner(elsewhere).codec, "another site"),
        (Planner(objective="patrol").codec, r"parameters \(objective\)"),
        (Planner(targets=["mast", "barn"]).codec, r"parameters \(targets\)"),
        (CheckpointCodec(line(), Mission.of(line())), "this map is none"),
    ]:
        with pytest.raises(CheckpointError, match=said):
            codec.decode(saved)


@pytest.mark.parametrize("name", ["progress-site-2.json", "progress-site-1-ban.json"])
def test_any_wrong_entry_is_refused_or_harmless(name):
    codec = Planner(edited(step=150)).codec
    document = json.loads((RELEASED / name).read_text())
    refused = 0
    for holder in (document, document["memory"], document["mission"]):
        for key, right in list(holder.items()):
            for wrong in (None, -1, math.nan, "x", [7], [[1, 2]], [{}], {"x": 1}):
                holder[key] = wrong
                try:
                    resumed = codec.decode(json.dumps(document).encode())
                    assert 0 <= resumed.waypoint <= 1
                    codec.encode(resumed)
                except CheckpointError:
                    refused += 1
            holder[key] = right
    assert refused > 100


@pytest.mark.parametrize("change", [{}, {"wind": [2, 1], "step": 33}], ids=["same", "recompiled"])
@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("progress-site-1-mid-leg", 0.888),
        ("progress-site-1-ban", 0.813),
        ("progress-site-2", 0.813),
    ],
)
def test_the_released_files_resume(name, share, change):
    planner = Planner(edited(**change))
    resumed = planner.codec.decode((RELEASED / f"{name}.json").read_bytes())
    assert planner.left(resumed) == ["tower", "barn"]
    assert share - 0.15 * name.endswith("leg") - 0.002 < planner.share(resumed) <= share
    is_blocked = any(
        off_segment(OBSTACLE, *ends) < 1 for ends in planner.lines(resumed.memory.banned)
    )
    assert is_blocked != name.endswith("leg")


def test_a_migrated_file_says_what_it_could_not_know_and_is_then_kept_by_place(tmp_path):
    old = json.loads((RELEASED / "progress-site-1-ban.json").read_text())
    old["memory"]["banned"] += [["no charge", "roof"], ["no entry", "pad to corner 1 1/3"]]
    old["memory"] |= {"order": "pause", "drain": 1.2}
    (path := tmp_path / "progress").write_text(json.dumps(old))
    planner = Planner(edited(wind=[2, 1]))
    file = ProgressFile(str(path), planner.model, planner.mission)
    with pytest.warns(UserWarning, match="kept no positions|corner 1") as warned:
        resumed = file.read()
    assert len(warned) == 2
    assert (resumed.memory.order, resumed.memory.drain) == (Order.PAUSE, 1.2)
    assert Ban(Fault.NO_CHARGE, 1) in resumed.memory.banned
    file.open(resumed)
    file.close()
    assert json.loads(path.read_text())["format"] == "cmdp-progress/2"
    assert file.read()[1:] == resumed[1:]
