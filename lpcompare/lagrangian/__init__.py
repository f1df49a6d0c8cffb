"""The Lagrangian relaxation that both problems share."""
