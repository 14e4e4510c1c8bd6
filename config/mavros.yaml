# The planner and the adapter on a PX4 or ArduPilot vehicle, through MAVROS.
# mavros.launch.py sets `map` and connects the topics. docs/vehicle.md is the guide.

/**/cmdp_planner:
  ros__parameters:
    battery:
      source: percentage       # MAVROS sends no charge or capacity
      percentage_scale: 1.0
      pack: id0                # all packs share the topic; "" if your `location` is empty
      full: 0.95               # what your charger reaches; this and reserve as in the map
      reserve: 0.25            # keep it above the autopilot's own low-battery failsafe

/**/cmdp_adapter:
  ros__parameters:
    frame_id: map              # the map's origin must be the autopilot's local origin
    convention: enu            # MAVROS converts to and from NED itself
    goal_rate: 10.0            # PX4 leaves offboard mode below 2 Hz
    arrival_radius: 0.0        # a fifth of a cell
    dock_radius: 1.0           # metres; where `charge` turns true
