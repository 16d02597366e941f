"""The processes that do runs, here or on a cluster."""
