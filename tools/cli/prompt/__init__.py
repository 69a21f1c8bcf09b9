"""`roundlot client`: the scenario language, typed at a live port."""
