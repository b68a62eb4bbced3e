"""Hand-outs and grading. `cli.py` has the commands, and `grading.py` the grader's flow."""
