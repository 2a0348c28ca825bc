"""One module for each form of file that is not plain delimited text."""
