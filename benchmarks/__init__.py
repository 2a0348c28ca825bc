"""Timings beside peers and against targets. Run them with `python3 run.py benchmark`."""
