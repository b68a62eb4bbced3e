"""What the grader writes: marks, the marking page, feedback, and the check before "ready"."""
