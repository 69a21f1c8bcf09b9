"""This folder is `roundlot journal`."""
