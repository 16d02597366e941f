"""Sources that are not plain text, as sheets: Python objects, numpy files, workbooks and JSON."""
