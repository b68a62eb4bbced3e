"""From a course site's download to each student's answers. Start at `submissions.py`."""
