"""Speed, always as a ratio measured in one run. See docs/speed.md."""
