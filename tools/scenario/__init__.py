"""A plain-text scenario is read (`script`), run on the engine (`run`) and reported (`report`)."""
