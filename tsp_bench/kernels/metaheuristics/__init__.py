"""Searches that go on past a local optimum."""
