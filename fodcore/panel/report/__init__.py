"""A fit's coefficients with their labels, its summary, and tables of several fits."""
