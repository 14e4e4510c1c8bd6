"""Nav2's route graphs: nodes in metres, joined by one-way edges.

reader (the map's keys) ─▶ geojson (nodes and edges) ─▶ annotations (their limits) ─▶ build (Model)
"""
