"""Difference GMM on real panels.

Data flows one way: `spec` checks the options, `frame` and `periods` lay a DataFrame on a grid,
`equations` transforms it, `moments` builds the instruments, `gmm` estimates, and `result` and
`summary` report. Arrays are indexed [period, individual] or [period, individual, variable].
"""
