"""Any program as a stage: the text that it reads and writes, and the watch over its time."""
