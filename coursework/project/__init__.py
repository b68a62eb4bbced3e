"""The personal project: `personal.py` makes each student's, from a panel of `planted.py`."""
