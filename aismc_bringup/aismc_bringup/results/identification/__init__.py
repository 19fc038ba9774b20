"""The files and the page of `aismc identify`."""
