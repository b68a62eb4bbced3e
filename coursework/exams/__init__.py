"""A written exam and a bank of questions, drawn from a seed. Begin at `write.py`."""
