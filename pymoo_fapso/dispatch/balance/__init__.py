"""Repairs that turn any point into a dispatch that meets demand."""
