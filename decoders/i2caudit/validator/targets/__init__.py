"""One target on the bus: its chip, its ACKs and its supply."""
