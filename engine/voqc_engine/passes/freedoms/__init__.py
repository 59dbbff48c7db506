"""What a job allows beyond keeping the unitary: an order of terms, a start, and what is read."""
