# Something that the controller was told or decided.
std_msgs/Header header
uint32 tick    # the tick that made it, or for a command the first tick after it
float64 now    # s, the header's stamp exactly as the controller used it
string kind    # configured, command, refused, phase, task_start, task_end, stop, warning, probe or probe_end
string name    # the command, phase, task, end reason or stop reason
string text    # a sentence for the operator
string data    # JSON: the settings for "configured", the argument for "command"
