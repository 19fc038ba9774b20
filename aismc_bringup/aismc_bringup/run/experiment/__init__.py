"""An experiment: several laws on several tasks, each some times, on nodes that stay up.

A *trial* is one place in its order. Each *attempt* at a trial is a run folder, and a trial that is
redone has several. A *sitting* lasts from one start of the nodes to their end.
"""
