"""The files of TSPLIB: their keywords, the problems that they state, and their XML form."""
