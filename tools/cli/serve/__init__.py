"""This folder is `roundlot serve`."""
