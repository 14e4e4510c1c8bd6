# The vehicle has finished its last action, or is ready for its first. Each message is a
# decision point, and gets one Decision with the same stamp.

std_msgs/Header header
string state            # a state's name in the map
