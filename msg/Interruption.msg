# From the adapter: a decision point that is no arrival. Like a StateUpdate, it gets one Decision
# with the same stamp. ACT with an empty `action` then means: go to the position of `state`.
# On a site, an adapter that publishes JobTag may be answered with another state, and a Course.

uint8 START=0               # the first pose
uint8 STRAYED=1             # the vehicle is far from the way
uint8 TIMED_OUT=2           # it makes no headway
uint8 RECALLED=3            # the planner ended the move, or has taken over again

std_msgs/Header header
string state                # the state to plan from
uint8 cause
bool at_state               # within that state's arrival radius
geometry_msgs/Point position  # ENU; z is NaN where height does not count
