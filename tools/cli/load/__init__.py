"""This folder is `roundlot load`."""
