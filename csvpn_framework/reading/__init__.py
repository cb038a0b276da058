"""From files to graphs and prices, through the reader plugins."""
