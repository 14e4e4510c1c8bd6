# From the adapter, with each StateUpdate or Interruption: the job whose state it names.
# The planner does not answer an update of another job, where that name may mean another place.

std_msgs/Header header      # carries the stamp of the update
string job                  # a Job's id
