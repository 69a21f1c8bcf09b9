"""This folder runs a private venue for a user's tests. `venue.Venue` is the way in.

Three processes take part: the test's own, one `launcher` that has the gateway imported, and a
`host` for each venue, forked from the launcher so that it is ready at once.
"""
