"""A vehicle in MuJoCo. It is given a world and goals, and never sees a map."""
