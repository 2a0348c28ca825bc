"""Today's answers on faulty data, which hold the fits still while their code is rearranged.

A release promises only its numbers on clean data, so these may change on purpose. After such a
change, run ``python -m tests.pinned.record`` and read the diff.
"""
