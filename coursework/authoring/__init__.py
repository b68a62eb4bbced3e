"""From a master to its hand-out and its worked solutions."""
