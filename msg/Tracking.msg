# From the adapter, twice a second: how the vehicle is getting on. Each is answered by a Route.

std_msgs/Header header      # carries the stamp of the last update or interruption
geometry_msgs/Point position  # ENU; reckoned from the goals while `lost`; z is NaN where height does not count
bool lost                   # no usable pose has come for `pose_timeout`, or the pose is frozen
bool stalled                # a move is under way, and makes no headway
bool launched               # the adapter has set the vehicle moving at some time
float64 lookahead           # metres beyond a move's aim that the goal should lie, if it may
