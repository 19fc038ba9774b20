"""Physics other than ours: the interface of a plant, a user's own, and MuJoCo."""
