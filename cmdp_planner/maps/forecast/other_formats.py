"""Files that are taken for a forecast or a map: what each is, and how to convert it."""

from __future__ import annotations

import re

HEAD_BYTES = 512

_FOREIGN = {
    # A bulletin's heading may come first. The eighth byte is the edition.
    rb"(?s).{0,128}GRIB...[\x01\x02]": (
        "a GRIB forecast; convert it to NetCDF, as with `cdo -f nc4 copy IN.grib OUT.nc` or "
        "`wgrib2 IN.grib2 -netcdf OUT.nc`, and name that as the `file` of a map's wind or current"
    ),
    rb"(?s)(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<osm[\s>]|\0\0..\n\tOSMHeader": (
        "OpenStreetMap data, which has no consumptions and no flow; for its roads, make a graph "
        "with OSMnx's `graph_from_xml` and write that as an explicit map, a state for each node "
        "and an action for each edge (`osmium cat IN.osm.pbf -o OUT.osm` turns PBF into XML)"
    ),
}
_NOT_FORECASTS = {
    rb"PK\x03\x04": "a ZIP archive; unpack it, and name the NetCDF file in it",
    rb"\x1f\x8b|BZh[1-9]": "compressed with gzip or bzip2; unpack it, and name the result",
    rb"II[*+]\0|MM\0[*+]": "a TIFF image; put both components in one NetCDF file, as variables",
    rb"(?i)\s*<(!doctype )?html": "a web page, as a failed download leaves; fetch it again",
}


def advice_on_map(head: bytes) -> str:
    """What a file that begins so is, and the remedy; "" if it may be a map."""
    return _first_match(_FOREIGN, head)


def advice_on_forecast(head: bytes) -> str:
    """Likewise; "" if it may be NetCDF."""
    if head.startswith((b"CDF", b"\x89HDF")):
        return ""
    return _first_match(_NOT_FORECASTS | _FOREIGN, head)


def _first_match(kinds: dict[bytes, str], head: bytes) -> str:
    return next((advice for start, advice in kinds.items() if re.match(start, head)), "")
