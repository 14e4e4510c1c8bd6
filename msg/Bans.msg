# From the planner to the adapter, latched: what a way home that the adapter finds itself must avoid.

std_msgs/Header header
string[] states             # not to be entered: the mission's `avoid`, and states that are blocked
string[] docks              # that give no charge
string[] passage_starts     # each with the entry of `passage_ends`: a move that is blocked
string[] passage_ends
geometry_msgs/Point[] block_contacts  # on a site, ENU: where something unmapped stopped the vehicle
geometry_msgs/Point[] block_centres   # each is taken to be round, and to reach to its contact
