"""This folder is `roundlot decode`."""
