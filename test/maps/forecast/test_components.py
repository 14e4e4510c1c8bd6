import pytest

from cmdp_planner import MapError, MapWarning
from test.maps.forecast.test_levels import era5
from test.maps.forecast.test_raster import ocean, projected, with_a


def unlabelled(data, u, v):
    for name in "ab":
        del data[name].attrs["standard_name"]
    return data.rename(a=u, b=v)


@pytest.mark.parametrize("names", [("uo", "vo"), ("water_u", "water_v")])
def test_a_current_is_found_by_its_usual_names(load, names):
    assert load(unlabelled(ocean(), *names)).fingerprint == load(ocean()).fingerprint


def test_a_usual_name_does_not_tell_which_way_it_points_on_projected_axes(load):
    with pytest.raises(MapError, match="whether it points east or along x"):
        load(unlabelled(projected(), "uo", "vo"))


@pytest.mark.parametrize(
    ("data", "medium", "names", "message"),
    [
        (ocean(), "current", "ba", r"write variables: \[a, b\]"),
        (era5(), "wind", ["v10", "u10"], r"write variables: \[u10, v10\]"),
        (ocean(), "wind", "ab", "a is a current, not a wind"),
        (era5(), "current", ["u10", "v10"], "u10 is a wind, not a current"),
        (with_a(standard_name="eastward_wind"), "current", "ab", "a is a wind"),
        (with_a(standard_name="sea_water_speed"), "current", "ab", "not a horizontal component"),
        (with_a(standard_name="upward_sea_water_velocity"), "current", "ab", "not a horizontal"),
        (with_a(standard_name="sea_water_x_velocity"), "current", "ab", "one follows the compass"),
        (ocean().assign(c=ocean()["a"]), "current", "ac", "not an east or x component and then"),
    ],
)
def test_variables_that_contradict_the_file_are_refused(load, data, medium, names, message):
    with pytest.raises(MapError, match=message):
        load(data, {"variables": list(names)}, medium=medium)


def test_two_currents_at_the_same_levels_must_be_chosen_between(load):
    with pytest.raises(MapError, match=r"several variables .* variables: \[a, b\]"):
        load(ocean().assign(c=ocean()["a"], d=ocean()["b"]))


def test_a_tide_that_is_listed_apart_gives_a_warning_until_the_map_chooses(load):
    data = ocean()
    for total, part in (("utotal", "a"), ("vtotal", "b")):
        data[total] = data[part].dims, data[part].values + 0.3, {"units": "m/s"}
    data["utide"] = data["utotal"]
    with pytest.warns(MapWarning, match=r"a may lack it; .* variables: \[utotal, vtotal\]"):
        load(data)
    chosen = load(data, {"variables": ["utotal", "vtotal"]})
    assert chosen.layout.flow[0, 0] == pytest.approx([0.3, 0.3])
    data["utotal"].attrs, data["vtotal"].attrs = data["a"].attrs, data["b"].attrs
    with pytest.raises(MapError, match=r"several variables .* variables: \[utotal, vtotal\]"):
        load(data)


def test_a_speed_and_a_direction_are_named_with_the_way_to_components(load):
    data = ocean()
    data["a"].attrs["standard_name"] = "wind_speed"
    data["b"].attrs["standard_name"] = "wind_from_direction"
    with pytest.raises(MapError, match=r"a speed and a direction .* u = -speed \* sin"):
        load(data, medium="wind")
