"""Drawing the frames of an explorer quickly, as SVG."""
