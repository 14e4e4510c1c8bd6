"""What a restarted planner resumes from."""
