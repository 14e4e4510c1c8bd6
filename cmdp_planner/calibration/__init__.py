"""From flight logs to a vehicle file: the readers, the flights in a log, and the fit."""
