"""Checks a run folder as a referee would: from what it stores, and by repeating runs."""
