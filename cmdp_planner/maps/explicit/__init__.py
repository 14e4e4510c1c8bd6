"""Maps that list every state, action and outcome."""
