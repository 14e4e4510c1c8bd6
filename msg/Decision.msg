# What the vehicle should do now. The zero value of each enumeration is the harmless one.

uint8 HOLD=0                # no action can be given; `reason` says why
uint8 ACT=1                 # play `action`
uint8 RECHARGE=2            # stay at this reload state and charge
uint8 DONE=3                # a finite mission is accomplished and the vehicle is at a reload state

uint8 GUARANTEE_NONE=0      # below every safe level: best effort toward a reload
uint8 GUARANTEE_SAFETY=1    # the battery will not run out, but the mission cannot be promised
uint8 GUARANTEE_MISSION=2   # the objective holds with probability 1, or has been accomplished

std_msgs/Header header      # carries the stamp of the state update that it answers
string state
string action               # empty unless `command` is ACT
int64 level                 # fuel in the map's units; -1 while unknown
int64 required_level        # least level that guarantees the mission from `state`; -1 if none does
string reason               # empty when the decision is routine
uint8 command
uint8 guarantee
int32 waypoint              # index in `targets` of the awaited waypoint; -1 if none is awaited
string waypoint_name        # its state; a set of states reads "a|b"
float64 expected_time       # in the map's durations; NaN where it is not known
