# What the planner can promise at this instant. It is published at least once a second, during a
# move too, and whenever the guarantee changes. Take a silent topic for GUARANTEE_NONE.

uint8 GUARANTEE_NONE=0      # the battery may run out
uint8 GUARANTEE_SAFETY=1    # the battery will not run out, but the mission cannot be promised
uint8 GUARANTEE_MISSION=2   # the objective holds with probability 1, or has been accomplished

std_msgs/Header header
uint8 guarantee
int64 level                 # fuel in the map's units; -1 while unknown
int64 margin                # level above what the mission needs, or safety where no level would do
                            # for the mission; 0 while the level or the state is unknown
string reason               # empty when all is routine
