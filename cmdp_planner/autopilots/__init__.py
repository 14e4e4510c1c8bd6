"""MAVLink autopilots, as state machines: messages and the time go in, and messages come out."""
