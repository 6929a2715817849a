"""What one of each block is worth in LUTs, for estimates that are made before there is a circuit.

A block is worth the logic that a chip has for each one of them. By the counts in `spec/chips/`,
an ECP5 25F has 867 LUTs for each multiplier and 434 for each block RAM, and a UP5K has 660 and 176.
These are the means of the two, rounded. A register is seldom what runs out, as both chips have one
beside every LUT; a quarter of a LUT is a judgement, which makes the shorter pipeline win a tie.

A circuit is priced by its target's own table, in `pipeline/cells/prices.py`.
"""

MULTIPLIER_AREA, RAM_AREA, REGISTER_AREA = 800, 300, 0.25
