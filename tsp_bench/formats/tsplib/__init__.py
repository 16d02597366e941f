"""TSPLIB's files, whose keywords say what they hold."""
