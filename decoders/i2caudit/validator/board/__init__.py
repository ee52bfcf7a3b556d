"""What is known before the capture is read: the board file, its chips, and the catalogue of parts."""
