"""Tables, reports and figures, all made from certificates."""
