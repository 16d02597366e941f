"""Figures from other papers, which stand in a table beside our own."""
