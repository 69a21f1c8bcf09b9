"""This folder plays the exchange's side of a client's certification, for `roundlot certify`.

A `tap` stands between the client and a real venue, and the `examiner` provokes the hard cases of
the `script` through it. All that passes goes into a `wire_log`, which alone the judges read.
"""
