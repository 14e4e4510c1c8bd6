# From the planner, latched: the map that it plans on. Other nodes fly by this one, not by a file.

std_msgs/Header header      # frame_id is the frame of the map's positions
string id                   # changes with anything in the map, its positions and its site included
uint8[] map                 # a .cmdp file, compressed with zlib; empty if the map is too large
