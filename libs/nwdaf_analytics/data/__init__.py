"""Figures, stays, tracks and routes, worked out from the inputs that an answer may see."""
