"""From a DataFrame to the model's variables on a grid. Start at `frame.py`, end at `design.py`."""
