"""Readers and writers of instance and tour files."""
