"""Whether an algorithm got worse, and whether a folder is true: the only code that both runs and reports."""
