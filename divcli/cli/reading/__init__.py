"""From options to the columns that an analysis needs: values, sampling, draws, states, levels."""
