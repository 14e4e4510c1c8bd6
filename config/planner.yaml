# The planner's parameters, at their defaults. docs/parameters.md has the ranges, and
# docs/guarantee.md says how to choose the battery's.
/**/cmdp_planner:                 # in any namespace
  ros__parameters:
    # map: /path/to/map.yaml      # required: here, or as map:= to a launch file

    # The mission. A saved strategy brings its own, and what is set here must agree with it.
    # objective: reach            # safety, positive, reach, buchi, sequence or patrol
    # targets: [r8c9, "r2c2|r2c3"]  # in place of the map's; "a|b" is one waypoint, a or b
    # avoid: [r4c4]               # states that are never entered
    # unavailable_reloads: [r0c0]
    capacity: 0                   # the map's units from reserve to full; 0 takes the map's
    heuristic: auto               # none, goal-leaning (with threshold), time-leaning, optimal or auto
    threshold: 0.0
    attempt: false                # try a mission that only the expected drain allows
    strategy: ""                  # a saved strategy, in place of synthesis
    progress_file: ""             # set it, and a restarted node resumes where it was

    battery:
      # full: 0.95                # a little below what the charger reaches on the oldest pack
      # reserve: 0.1              # level 0; more than the readings' error and lag together
      #                           # (a site brings its own two)
      percentage_scale: 1.0       # 100.0 for TurtleBot3, and Gazebo with fix_issue_225
      source: auto                # charge / capacity where valid, else percentage; or force one
      pack: ""                    # the location or frame_id of one pack on a shared topic
      timeout: 15.0               # s; an older reading is stale, and the map's counter takes over
      noise: 0.02                 # of the pack; a rise this small changes no action
      max_rise: 0.1               # of the pack; a larger rise is believed only at a reload state
      sag_time: 30.0              # s within which a drop may recover
      stall_timeout: 300.0        # s at a dock with no rise, before the mission is replanned
      docking: 0.05               # of the pack; it may be lost at a dock before another is sought
      charge_time: 240.0          # s; a faster jump to full is doubted. 0 where packs are swapped

    autostart: true               # false leaves configuring and activating to a lifecycle manager
    state_timeout: 60.0           # s after an action before a silent `state` topic is reported
    markers: true                 # for RViz and Foxglove
    frame_id: map
