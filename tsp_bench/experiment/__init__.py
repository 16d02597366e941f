"""Configs, the plan of runs, executors and the result store."""
