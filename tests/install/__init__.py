"""Installs into clean environments. They need the package index, git and uv."""
