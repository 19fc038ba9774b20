"""Control laws: from an estimate and a reference to a body wrench."""
