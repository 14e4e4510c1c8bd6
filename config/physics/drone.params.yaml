# The three nodes of `make physics`. Each also needs `map`: the drone.yaml beside this file.
/**/cmdp_physics:
  ros__parameters:
    vehicle: drone
    default_flow: [-2.0, -0.6]   # the truth; the example has a forecast
    charge: 0.9

/**/cmdp_adapter:
  ros__parameters:
    use_sim_time: true

/**/cmdp_planner:
  ros__parameters:
    use_sim_time: true
    objective: reach
    battery:             # as in the map
      reserve: 0.1
      full: 0.95
