"""ETS, ETSX and ESWR, as statsmodels models."""
