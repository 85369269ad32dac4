"""Private: the small display. A face is drawn into an image, and a panel shows the image."""
