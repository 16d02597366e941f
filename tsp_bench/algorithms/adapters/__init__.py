"""Other people's algorithms as stages: functions, programs and packages."""
