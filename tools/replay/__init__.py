"""`roundlot replay`: a source reads events, a plan turns them into orders, a sender sends them."""
