"""What follows from a record's memory: whether it has a trend, and what it does where unseen."""
