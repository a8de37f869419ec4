"""Seeded synthetic graphs. Each model yields its edges in batches, and never holds them all."""
