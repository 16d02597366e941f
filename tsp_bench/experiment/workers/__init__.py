"""The processes that do the runs, on this machine or on a cluster. `run_task` is one run in a worker."""
