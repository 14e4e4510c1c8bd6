# From the planner to the adapter: what lies beyond the decision in force.

uint8 GO_ON=0
uint8 END_MOVE=1            # report an Interruption now
uint8 SUSPEND=2             # someone else has the vehicle, so time nothing out
uint8 COME_HOME=3           # the pose is lost: follow `home` by the clock
uint8 LET_GO=4              # nothing more can be done: stop the goals, for the autopilot's failsafe

std_msgs/Header header      # carries the stamp of the last update that the planner has had
uint8 instruction
string[] ahead              # states beyond the move's aim, in a straight line, that it will pass
string[] home               # the states to steer for, up to a dock, if the planner falls silent
float64[] home_speeds       # m/s toward each; NaN where the map gives none
float64 patience            # seconds for which the battery allows waiting before that
