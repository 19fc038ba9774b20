"""The help text of the flags and launch arguments."""

HELP = {
    "config": "A config file: a lab's own, or the config.yaml of a run to repeat.",
    "controller": "pid, smc, ismc, aismc (default), aismc_plus, aismc_auto, aismc_auto2,"
    " external, or my_module:MyLaw.",
    "task": "hold, step (default), sine, vertical, loop, helix, passage, excite, a task file,"
    " or none.",
    "tank": "The true world: standard (default), paper, measured, sluggish, nimble, stiff,"
    " harsh, still, pool, mujoco, passage, or a file.",
    "vehicle": "What the controller believes: nominal (default), measured, or a vehicle file.",
    "gains": "A gains file, or tuned.",
    "seed": "Fixes the simulator's random draws; 0 by default.",
    "camera": "pose (default in sim), or image (default in rehearse) to track rendered pictures.",
    "speed": "Times real time, or max. A rehearsal is on virtual time at any speed but 1.",
    "notes": "Text to keep with the run and show in its report.",
    "out": "A new folder for the results; by default one under runs/.",
    "experiment": "paper, or a file of controllers, tasks and repeats. Or its folder, to resume.",
    "view": "Watch it on a live page in the browser, which has a Stop button.",
    "video": "Keep the overhead camera's film in the bag.",
    "open_network": "Let ROS reach other computers. Any of them can then arm the vehicle.",
    "namespace": "The ROS namespace of the nodes.",
}
