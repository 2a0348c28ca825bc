"""What traces and surfaces share: mean squares by lag, the test for a bend, and the robust fit."""
