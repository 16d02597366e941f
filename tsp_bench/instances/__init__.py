"""Where instances come from: TSPLIB, generators, suites and users' files."""
