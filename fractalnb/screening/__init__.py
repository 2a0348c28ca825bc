"""Faults in the values of any series or map: spikes, flat runs, rounding and cycles."""
