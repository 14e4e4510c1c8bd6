"""From flights to a vehicle: its power, its manoeuvres, its pack and its margin."""
