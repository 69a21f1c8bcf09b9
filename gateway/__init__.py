"""The server around the engine. Nothing here is public: run it with `roundlot serve`."""
