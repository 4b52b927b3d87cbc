"""Users' tables with a row for each state: values and strategies."""
