"""`praya admin`: the staff operations of `praya.admin`, as commands."""
