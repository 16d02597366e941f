"""Python values as tables and arrays, whether they are passed to us, printed, or saved as JSON."""
