"""The `pymoo-fapso` command."""
