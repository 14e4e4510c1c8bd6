"""Vehicles and batteries to fly against, and the replay of recorded flights."""
