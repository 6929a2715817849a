"""The datasheet: measurements on the bit-true model, their figures, and the HTML page."""
