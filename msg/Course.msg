# From the planner to the adapter, on a site: the straight lines by which a Decision is flown, when
# that is no single line of the map. They keep clear of every zone and block, and are paid for.

std_msgs/Header header      # carries the stamp of the update that the Decision answers
string state                # where the course ends
geometry_msgs/Point[] points  # ENU: the end of each line; the last is the position of `state`
float64[] speeds            # m/s over ground along each
