"""Run a submission's code in a kernel, within limits. Start at `runner.py`."""
