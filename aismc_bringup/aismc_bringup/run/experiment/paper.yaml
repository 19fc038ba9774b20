# The experiment of Wang, Sha and Zhang. They do not give the gains of their PID and SMC, so those
# two fly with ours.
controllers: [pid, smc, aismc]
tasks: [hold, step, sine]
repeats: 3
