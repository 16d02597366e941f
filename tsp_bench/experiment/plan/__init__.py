"""What to run: the settings and the configs, merged into one `Experiment`."""
