# The planner and the adapter on ArduCopter, ArduSub or PX4, through mavlink_node.
# mavlink.launch.py sets `map`, `connection` and `arm`. docs/mavlink.md is the guide.

/**/cmdp_planner:
  ros__parameters:
    objective: sequence        # every target, in order
    battery:
      charge_time: 0.0         # a swap, or a reset of the autopilot's counter, is full at once
      noise: 0.05              # the charge falls at a dock, as the landing follows the arrival,
      docking: 0.1             # and as the voltage of a pack settles
      stall_timeout: 1800.0    # a swap waits for a person, and a charge shows only in the voltage

/**/cmdp_adapter:
  ros__parameters:
    goal_rate: 10.0            # a silent stream hands the vehicle to the autopilot's own return
    dock_radius: 4.0           # metres, for the error of a fix; the node still centres on the dock
