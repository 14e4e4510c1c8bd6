"""What a viewer hears from a real planner node."""

import yaml
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState
from visualization_msgs.msg import MarkerArray

from cmdp_planner.installation import config_path
from cmdp_planner.msg import StateUpdate
from cmdp_planner.nodes.common import qos
from test.nodes.planner.test_scene import by_name, points


def test_each_rviz_display_hears_the_planner_and_follows_it_to_the_next_leg(domain, probe):
    mission = {"objective": "sequence", "targets": ["r1c3", "r9c18"]}
    planner = domain.start("planner", {"map": config_path("maps/underwater.yaml"), **mission})
    view = yaml.safe_load(config_path("planner.rviz").read_text())["Visualization Manager"]
    types = {"Map": OccupancyGrid, "MarkerArray": MarkerArray}
    levels, landmarks, decisions = (
        probe.listen(types[shown["Class"].partition("/")[2]], shown["Topic"]["Value"], qos.LATCHED)
        for shown in view["Displays"]
    )
    probe.wait_until(lambda: levels and landmarks, "the map")
    assert levels[-1].header.frame_id == view["Global Options"]["Fixed Frame"]
    assert (levels[-1].info.width, levels[-1].info.height) == (20, 12)
    assert points(by_name(landmarks[-1])["targets"]) == [(175, 75)]

    battery = probe.publisher(BatteryState, "battery_state", qos.SENSOR)
    state = probe.publisher(StateUpdate, "state")

    def arrive():
        battery.publish(BatteryState(percentage=0.9, present=True))
        state.publish(StateUpdate(state="r1c3"))

    def acts():
        return decisions and by_name(decisions[-1]).get("action")

    assert points(probe.wait_until(acts, "an arrow", each=arrive))[0] == (175, 75)
    probe.wait_until(lambda: points(by_name(landmarks[-1])["targets"]) == [(925, 475)], "leg 1")
    assert planner.stop() == 0
