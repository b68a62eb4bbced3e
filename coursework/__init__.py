"""Hand-outs and grading for the problem sets. The book's page for instructors is the manual."""
