"""Finding the best inequality for a behaviour, and local models that show nothing better exists."""
