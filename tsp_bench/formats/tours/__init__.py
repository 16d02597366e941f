"""Tours as people and programs write them: one tour, sets of tours, and their times."""
