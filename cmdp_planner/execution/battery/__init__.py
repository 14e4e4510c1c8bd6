"""From battery messages to a level that can be trusted."""
