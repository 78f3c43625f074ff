"""Tables. `table.py` has the steps, in order:

- Text or a sheet becomes a `grid` of cells, and `margins` and `headers` find the table in it: a `frame`.
- `decide` gives each column one of the `roles`, from its label (`labels`, `words`) and its cells. `choice_columns`,
  `layouts`, `who`, `questions` and `tags` each settle a part, and `remarks` tells the user.
- `wide`, `long` or `choices` builds a draft from the roles, and `second_join` adds any `second` table to it.

A new number for each agent or good needs only its label in `formats.settings`, and its keyword in `build_data`.
"""
