"""Reads users' files and objects as instances, tours and times, and writes them.

One rule holds throughout: a reading is taken if something proves it, such as a title, a keyword or a check
that could hardly pass by chance. Otherwise the file is refused, with the option that settles it.

`opening` turns a file into text, a sheet or a Python value, and `table` makes a table of any of them.
`instances` decides whether that holds `points`, a `matrix`, `edges` or a `batch`. `tours` finds the tours in
it, and `tour_sets` gives them to their instances.
"""
