"""Ball arithmetic on formulas: values, Taylor series, and behaviour at the ends."""
