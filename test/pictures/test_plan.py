import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from matplotlib.quiver import Quiver

from cmdp_planner import CmdpError, MissionError, load_map, solve
from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.pictures import draw_plan
from cmdp_planner.pictures.regions import DOCK, OBSTACLE, TARGET, Region, regions
from cmdp_planner.simulation.runs import sample_runs
from test.paths import PAPER
from test.pictures.sample_maps import field, ring
from test.random_maps import random_mission, random_model

pytestmark = pytest.mark.filterwarnings("error")

LEVELS, ACTIONS = 0, 1
AWKWARD = [
    "$x^2$",
    r"$\broken{$",
    "<script>&amp;--></svg>",
    "_hidden",
    "Γλυφάδα",
    "港口",
    "a\x01\nb",
]


def corner(row, column):
    """A point of a cell that no arrow, mark or number covers."""
    return 10 * column + 8.8, 10 * row + 8.8


def arrows(viewer):
    [quiver] = viewer.figure.axes[ACTIONS].findobj(Quiver)
    return {
        f"r{y // 10:.0f}c{x // 10:.0f}": (np.sign(u), np.sign(v))
        for (x, y), u, v in zip(quiver.XY, quiver.U, quiver.V, strict=True)
    }


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_regions_agree_with_the_strategy_state_by_state(objective):
    for seed in range(30):
        model = random_model(seed)
        strategy = solve(model, heuristic="none", **random_mission(model, objective, seed))
        level, last = strategy.mission.capacity // 2, len(strategy.legs) - 1
        for state, region in enumerate(regions(strategy, last, level)):
            name = model.names[state]
            needs = strategy.min_level(name, last), strategy.safety_level(name)
            enough = [need is not None and need <= level for need in needs]
            avoided = state in strategy.mission.avoid
            assert region == (Region.AVOIDED if avoided else [*enough, True].index(True))


def test_each_cell_has_the_colour_of_its_region(viewer, tmp_path):
    # The target is 8 from the dock, so the mission needs 8 more than the way there.
    strategy = solve(field(target="r0c8"), avoid=["r1c3"])
    draw_plan(strategy, tmp_path / "plan.png", level=9)
    cells = corner(0, 7), corner(1, 1), corner(3, 8), corner(1, 3), corner(3, 0)
    assert viewer.colours(ACTIONS, *cells) == [*(region.colour for region in Region), OBSTACLE]
    assert {region.label for region in Region} < viewer.legend


def test_the_level_darkens_away_from_the_dock_and_small_maps_show_its_value(viewer, tmp_path):
    draw_plan(solve(field()), tmp_path / "plan.png")
    shades = viewer.colours(LEVELS, *(corner(1, column) for column in range(9)))
    reds = [int(shade[1:3], 16) for shade in shades]
    assert reds == sorted(set(reds), reverse=True)
    numbers = [text.get_text() for text in viewer.figure.axes[LEVELS].texts]
    assert numbers[:9] == list("012345678")


def test_a_mission_that_is_impossible_everywhere_shows_the_safe_levels(viewer, tmp_path):
    draw_plan(solve(field(target="r0c8", capacity=7)), tmp_path / "plan.png")
    panel = viewer.figure.axes[LEVELS]
    assert panel.get_title("left").startswith("Least safe level")
    assert [text.get_text() for text in panel.texts][:9] == list("012345671")


def test_a_turned_grid_is_drawn_where_its_cells_are(viewer, tmp_path):
    model = field(origin=(500.0, -200.0, 0.0), yaw=math.pi / 2)
    draw_plan(solve(model), tmp_path / "plan.png", level=0)
    dock, target, obstacle, free = (495, -195), (495, -155), (465, -195), (465, -125)
    colours = viewer.colours(ACTIONS, dock, target, obstacle, free)
    assert colours == [DOCK, TARGET, OBSTACLE, Region.LOST.colour]


def test_arrows_turn_home_on_a_low_battery_and_leave_a_dock_as_if_full(viewer, tmp_path):
    strategy = solve(field())
    draw_plan(strategy, tmp_path / "plan.png")
    assert arrows(viewer)["r0c2"] == (1, 0)
    draw_plan(strategy, tmp_path / "plan.png", level=2)
    assert (arrows(viewer)["r0c2"], arrows(viewer)["r0c0"]) == ((-1, 0), (1, 0))
    assert "r0c3" not in arrows(viewer)


def test_a_chosen_leg_shows_its_own_actions_and_its_part_of_the_runs(viewer, tmp_path):
    strategy = solve(field(), "sequence", targets=["r0c4", "r0c2"])
    runs = list(sample_runs(strategy, 1))
    draw_plan(strategy, tmp_path / "plan.png", waypoint=1, runs=runs)
    assert arrows(viewer)["r0c3"] == (-1, 0)
    solid, faint = viewer.figure.axes[ACTIONS].lines[:2]
    assert solid.get_xdata().tolist() == [45, 35, 25]
    assert faint.get_xdata().tolist() == [15, 25, 35, 45, 35, 25]
    assert viewer.colours(LEVELS, (25, 5), (45, 5)) == [TARGET, "#ffffff"]


def test_flow_points_downstream(viewer, tmp_path):
    flow = np.broadcast_to(np.float32([0.3, -0.4]), (4, 9, 2))
    draw_plan(solve(field(flow=flow)), tmp_path / "plan.png")
    [quiver] = viewer.figure.axes[LEVELS].findobj(Quiver)
    assert np.allclose(np.arctan2(quiver.V, quiver.U), math.atan2(-4, 3))
    assert "flow, 0.5 m/s" in viewer.legend


def test_a_small_map_without_positions_is_a_graph(viewer, tmp_path):
    draw_plan(solve(load_map(PAPER / "running_example.yaml")), tmp_path / "plan.png", level=4)
    assert {"s\n≥ 2", "u\n≥ 5", "b: 5", "0.5"} < set(viewer.texts)
    assert {"chosen action", "other action", "dock", "target", "lost"} < viewer.legend


def test_a_large_map_without_positions_is_counted(viewer, tmp_path):
    draw_plan(solve(ring([f"s{n}" for n in range(50)])), tmp_path / "plan.png", level=10)
    assert {"mission possible: 11", "lost: 39"} < viewer.legend


def test_states_without_a_position_are_owned_up_to(viewer, tmp_path):
    draw_plan(solve(ring(list("abcd"), [(0, 0), (3, 1), (1, 4)])), tmp_path / "plan.png")
    assert {"a", "b", "c", "not shown, for want of a position: 1"} < set(viewer.texts)


@pytest.mark.parametrize("placed", [False, True])
def test_names_stay_plain_text_in_svg(placed, tmp_path):
    positions = [(n, n * n) for n in range(len(AWKWARD))] if placed else None
    draw_plan(solve(ring(AWKWARD, positions, "$<b>$")), tmp_path / "plan.svg", title="<a>$_$\x02")
    root = ET.parse(tmp_path / "plan.svg").getroot()
    texts = [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]
    assert {"<a>$_$\\x02", "$x^2$", r"$\broken{$", "_hidden", "港口", r"a\x01\nb"} < set(texts)
    assert any(text.startswith("<script>&") for text in texts)
    assert any("$<b>$" in text for text in texts)
    assert not {element.tag.rpartition("}")[2] for element in root.iter()} & {"script", "a", "b"}


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_letter_that_no_font_has_is_spelt_out(kind, viewer, tmp_path):
    # A missing glyph would warn, and so fail.
    draw_plan(solve(ring([*AWKWARD, "\U0002f9a0"])), tmp_path / f"plan.{kind}")
    names = {text.partition("\n")[0] for text in viewer.texts}
    assert "Γλυφάδα" in names
    assert names & {"\U0002f9a0", r"\U0002f9a0"}


@pytest.mark.parametrize("seed", range(6))
def test_awkward_maps_are_drawn_without_a_warning(seed, viewer, tmp_path):
    model = random_model(seed, max_states=1 + 2 * seed)
    if seed % 2:
        model = model.replace(positions=np.arange(model.num_states * 3).reshape(-1, 3) * (seed - 1))
    mission = random_mission(model, OBJECTIVES[seed], seed)
    draw_plan(solve(model, **mission), tmp_path / "plan.png", start=0)
    assert "start" in viewer.legend


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("plan.png", {"level": 13}, MissionError, "level must be from 0 to the capacity, 12"),
        ("plan.png", {"waypoint": 1}, MissionError, "waypoint must be from 0 to 0, not 1"),
        ("plan.yaml", {}, CmdpError, "must end in .png, .svg or .pdf"),
    ],
)
def test_a_refusal_leaves_the_old_file(name, options, error, message, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(error, match=message):
        draw_plan(solve(field()), tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
