"""This folder is `roundlot watch` and `roundlot record`, which read a live feed."""
