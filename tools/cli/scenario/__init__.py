"""This folder is `roundlot scenario` and `roundlot compare`."""
