"""Many islands: their config, the archive, migration, the run loop and its two back ends."""
