"""The y, X, Z and W of `gmm.py`: in `equations.py`, `instruments.py` and `weights.py`."""
