"""A measurement as a page of HTML, with a paragraph on its method."""
