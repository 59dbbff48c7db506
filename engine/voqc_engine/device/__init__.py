"""What a circuit takes of a device: its time, its chance of a fault, and the way of each cx."""
