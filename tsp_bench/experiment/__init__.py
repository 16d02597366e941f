"""Configs, the plan of runs and the result store."""
