"""Running the chapters for a build of the book, and keeping what they made for the next one."""
