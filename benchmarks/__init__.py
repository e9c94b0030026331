"""Accuracy against classical results and speed against peers."""
