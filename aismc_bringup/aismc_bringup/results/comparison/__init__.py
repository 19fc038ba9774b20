"""The files, tables, plots and page of `aismc compare`."""
