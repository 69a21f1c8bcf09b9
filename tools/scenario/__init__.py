"""Plain-text scenarios: read (`script`), run on the engine (`run`) and reported (`report`)."""
