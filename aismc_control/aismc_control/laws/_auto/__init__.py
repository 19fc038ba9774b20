"""aismc_auto, the law that learns its vehicle in flight. docs/aismc-auto.md has the equations."""
