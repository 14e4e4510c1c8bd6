# The three nodes of `make physics`. Each also needs `map`: the underwater.yaml beside this file.
/**/cmdp_physics:
  ros__parameters:
    vehicle: underwater
    default_flow: [-0.18, 0.03]   # the truth; the example has a forecast
    charge: 0.9

/**/cmdp_adapter:
  ros__parameters:
    use_sim_time: true
    pose_timeout: 10.0   # the vehicle reports every 2 s
    retry_period: 10.0

/**/cmdp_planner:
  ros__parameters:
    use_sim_time: true
    objective: reach
    battery:             # as in the map
      reserve: 0.1
      full: 0.95
