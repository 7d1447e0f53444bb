"""Reading price tables pasted from a decision. Plain functions: nothing here is saved.

`lines` splits text into labels and figures, `tables` gathers those into tables, `columns` tells
what each column holds, `matching` proposes groups for rows, and `merging` fills the grid.
"""
