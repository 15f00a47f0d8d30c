"""Reading columns and tables of counts from text, JSON and xlsx files."""
