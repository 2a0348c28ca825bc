"""Tests in Chromium. They need the built book: `python3 run.py test --all` builds it first."""
