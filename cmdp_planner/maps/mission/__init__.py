"""Missions and areas as a ground station or a mapping tool saves them, in degrees.

a reader per format ─▶ MissionFile ─▶ itinerary (what the items make the vehicle do) ─▶ a site
"""
