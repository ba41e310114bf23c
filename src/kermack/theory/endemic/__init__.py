"""Theory for diseases that return: SIS, DiscreteSIS and SIRS."""
