"""Other teams' solvers that need no config: Python packages, and programs such as LKH."""
