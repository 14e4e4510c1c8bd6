"""From a file that a person typed to values that know where they stand."""
