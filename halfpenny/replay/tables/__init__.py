"""Tables of quotes or trades, read by column. Only `headings` can be imported without pyarrow."""
