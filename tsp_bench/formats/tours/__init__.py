"""Tours as people and programs write them. A tour is whichever line, column, cell or list has each city once.

`reader` opens a file, and looks for tours in its `rows`, its `lines` and its `columns`. What it finds is
`written` tours, whose cities a `finder` looks up once their instance is known.
"""
