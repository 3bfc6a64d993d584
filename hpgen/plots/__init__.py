"""Result records to matplotlib figures."""
