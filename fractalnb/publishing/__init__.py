"""Building the book, and handing out its chapters."""
