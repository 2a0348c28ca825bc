"""The Gaussian likelihood of a power law plus white noise, for samples at any positions."""
