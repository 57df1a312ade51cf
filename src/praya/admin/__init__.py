"""What the exchange's staff do: typed parameters in, tables and sentences out.

Nothing here prints or prompts. `praya admin` and the staff console each list `catalogue`,
read the parameters in their own way, and render the result.
"""
