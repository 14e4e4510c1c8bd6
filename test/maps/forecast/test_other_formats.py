import gzip

import pytest

from cmdp_planner import MapError, load_map
from test.maps.grid.helpers import grid

FOREIGN = [
    (b"GRIB\0\0\0\x02" + bytes(40), "GRIB forecast; convert it .*cdo -f nc4 copy"),
    (b"\x01\r\r\n123\r\r\nHTXA50 KWBC\r\r\nGRIB\0\0\x40\x01", "GRIB forecast"),
    (b"<?xml version='1.0'?>\n<osm version='0.6'></osm>", "OpenStreetMap data.*OSMnx"),
    (b"\0\0\0\x0e\n\tOSMHeader\x18", "OpenStreetMap data.*osmium cat"),
]
PACKED = [
    (b"PK\x03\x04" + bytes(30), "ZIP archive; unpack it"),
    (gzip.compress(b"CDF\x01", mtime=0), "gzip"),
    (b"II*\0" + bytes(30), "TIFF"),
    (b"<!DOCTYPE html><html>", "a web page"),
]


@pytest.mark.parametrize(("content", "message"), FOREIGN)
def test_a_foreign_file_is_named_when_given_as_a_map(tmp_path, content, message):
    (tmp_path / "download").write_bytes(content)
    with pytest.raises(MapError, match=message):
        load_map(tmp_path / "download")


@pytest.mark.parametrize(("content", "message"), FOREIGN + PACKED)
def test_a_foreign_file_is_named_when_given_as_a_forecast(tmp_path, content, message):
    (tmp_path / "wind.nc").write_bytes(content)
    with pytest.raises(MapError, match=rf"wind\.nc: it is .*{message}"):
        grid(None, wind={"file": tmp_path / "wind.nc"})


def test_a_map_may_speak_of_those_formats(tmp_path):
    text = "# GRIB and <osm>\nformat: cmdp-map/1\ncapacity: 9\ngrid: {size: {columns: 3, rows: 3}}"
    (tmp_path / "map.yaml").write_text(text)
    assert load_map(tmp_path / "map.yaml").num_states == 9
