"""`roundlot admin`: a client of the admin API, and its answers as tables."""
