"""Planning that never runs out of battery."""
