"""Arithmetic that the families' designs, plans and golden models share. No hardware here."""
