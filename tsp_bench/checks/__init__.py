"""Whether an algorithm got worse: the only code that both runs and reports."""
