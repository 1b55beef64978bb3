"""A walk: its state, its costs and penalties, and its schedules."""
