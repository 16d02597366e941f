"""One run: `execution` takes it through its stages, on the clock of `timing`."""
