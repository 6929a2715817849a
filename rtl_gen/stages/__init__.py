"""A core is a list of stages. Each has a folder, and imports no other stage's insides.

`stage.py` says what a stage is, and `stream.py` what passes between two. `allocator.py` takes a
list of them, and gives every word its length.
"""
