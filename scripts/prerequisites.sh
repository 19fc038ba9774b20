# shellcheck shell=bash
# What ./aismc needs of the machine. Each check names what is missing and how to get it.

# Other characters split search paths, or break the scripts that colcon and rosidl write.
require_plain_path() (
    LC_ALL=C
    local plain='^[[:alnum:] /._+@-]*$'
    [[ $1 =~ $plain ]] ||
        refuse "ROS cannot build in $1; move it to a path of ASCII letters, digits, spaces and ._+@-"
)

# Prints the name of the sourced ROS 2 distribution, or "wheels" if there is none.
choose_ros() {
    [[ ${ROS_VERSION-} != 1 ]] ||
        refuse "ROS 1 (${ROS_DISTRO-}) is sourced and would hide ROS 2's messages; use a shell without it"
    if [[ -n ${ROS_DISTRO-} && -n ${AMENT_PREFIX_PATH-} ]]; then
        echo "$ROS_DISTRO"
    elif [[ $OSTYPE == linux-gnu* && $HOSTTYPE == x86_64 ]]; then
        echo wheels
    else
        refuse "no ROS 2 is sourced, and its wheels are for Linux on x86-64 only;" \
            "source ROS 2 Jazzy, or see docs/install.md for Docker and for use without ROS"
    fi
}

# choose_python ROS: prints the first Python that can run that ROS.
choose_python() {
    local python check='import sys; assert sys.version_info >= (3, 11)'
    local candidates=(python3 python3.12 python3.11 python3.13 /usr/bin/python3)
    [[ -z ${AISMC_PYTHON-} ]] || candidates=("$AISMC_PYTHON")
    [[ $1 == wheels ]] || check+='; import rclpy.node'
    for python in "${candidates[@]}"; do
        if "$python" -c "$check; print(sys.executable)" 2>/dev/null; then return; fi
    done
    [[ $1 == wheels ]] ||
        refuse "ROS 2 $1 is sourced, but no Python 3.11 or later can import its rclpy (tried" \
            "${candidates[*]}); source Jazzy, or use a shell without ROS to get Jazzy as wheels"
    refuse "Python 3.11 or later is needed (tried ${candidates[*]}); install one, or name it in AISMC_PYTHON"
}

# require_build_tools PYTHON
require_build_tools() {
    local python=$1 missing=() series
    series=$("$python" -c 'import sys; print("python%d.%d" % sys.version_info[:2])')
    command -v cmake >/dev/null || missing+=(cmake)
    command -v make >/dev/null || missing+=(make)
    command -v "${CXX:-c++}" >/dev/null || missing+=(g++)
    "$python" -c 'import ensurepip' 2>/dev/null || missing+=("$series-venv")
    [[ -f $("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] ||
        missing+=("$series-dev")
    ((${#missing[@]} == 0)) ||
        refuse "missing ${missing[*]}; on Ubuntu or Debian: sudo apt install ${missing[*]}"
}
