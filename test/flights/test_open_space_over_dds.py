"""A course and the bans, from the real planner to the real adapter."""

from cmdp_planner.msg import Bans, Course
from cmdp_planner.nodes.common import qos
from test.flights.over_dds import listen, world_of
from test.flights.test_open_space import document


def test_it_goes_round_a_block_and_round_it_again_when_the_planner_has_died(rig_on):
    rig = rig_on(document(mast=300), {"objective": "reach"}, {"default_timeout": 24.0})
    courses, bans = (
        listen(rig, Course, "course", qos.LATCHED),
        listen(rig, Bans, "bans", qos.LATCHED),
    )
    world = world_of(rig)
    world.walls.append(((110, 0, 0), 15))
    rig.run_until(lambda: rig.position[0] > 200, within=120)
    assert len(courses[-1].points) == len(courses[-1].speeds) > 1
    assert [round(contact.x) for contact in bans[-1].block_contacts] == [95]

    world.has_hit_a_wall = False
    rig.kill("planner")
    rig.run_until(lambda: rig.is_charging, within=150)
    assert not world.has_hit_a_wall
    assert not rig.breaches
