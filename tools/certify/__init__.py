"""`roundlot certify`: the exchange's side of a client's certification.

A `tap` stands between the client and a real `venue`, and the `examiner` provokes the hard cases of
the `script` through it. All that passes goes into a `record`, the only thing that the judges read.
"""
