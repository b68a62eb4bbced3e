"""Coursework on a panel of one's own. Begin at `study.py`; `planted.py` draws the panels."""
