"""Mark correlations. Equation numbers are those of Beisbart, Kerscher and Mecke."""
