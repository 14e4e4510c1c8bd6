"""What a motion takes in time and energy."""
