"""Games from the arrays and tables that other Python packages use for MDPs."""
