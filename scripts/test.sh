# shellcheck shell=bash
# shellcheck disable=SC2154  # prepare_workspace sets $state
# ./aismc test. Every check runs even if an earlier one failed, and any failure fails the whole.

: "${root:?}"

# test_workspace [--quick | PACKAGE...]
test_workspace() {
    local name package quick="" testable=("${PACKAGES[@]:1}") failed=() results=()
    if [[ ${1-} == --quick ]]; then
        (($# == 1)) || refuse "--quick covers every package, so name none"
        quick=1
        shift
    fi
    (($#)) || set -- "${testable[@]}"
    for package in "$@"; do
        [[ " ${testable[*]} " == *" $package "* ]] ||
            refuse "unknown package '$package'; choose from ${testable[*]}, or give --quick"
    done
    prepare_workspace test
    make_all_bytecode
    cd "$root" || exit
    # The tests keep every core busy, so the numerical libraries' own threads would only compete.
    export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

    fill_caches &
    local caches=$!
    check "ruff check" ruff check
    check "ruff format" ruff format --check
    check shellcheck shellcheck --external-sources aismc scripts/*.sh docker/*.sh .ci/run
    check mypy python -m mypy
    # The tests of the nodes skip without ROS, which here would hide a broken build.
    check "ROS imports" python -P -c 'import rclpy.node, aismc_msgs.msg'
    check "compiling the kernels" wait "$caches"
    if [[ $quick ]]; then quick_tests; else all_tests "$@"; fi
    for name in "${failed[@]}"; do say "FAILED: $name"; done
    python scripts/count_tests.py "${results[@]}" && ((${#failed[@]} == 0))
}

check() {
    say "$1"
    "${@:2}" || failed+=("$1")
}

# Done once here, or each test process would do it again: colcon test forbids Python to keep its
# bytecode, and tests that start together would all compile the same numba kernels.
fill_caches() {
    python -m compileall -q aismc_*/aismc_*/
    python -P -c 'import aismc_sim; aismc_sim.simulate("aismc_auto", task="hold")' >/dev/null
}

# A file's tests stay in one process, so that they share its fixtures. There is one more process
# than cores, since a test on ROS spends some of its time waiting for nodes to find each other.
# nproc would take OMP_NUM_THREADS for the number of cores.
ON_EVERY_CORE=(--numprocesses $(($(env -u OMP_NUM_THREADS nproc) + 1)) --maxprocesses 8 --dist loadfile)

# What --quick runs: something of each layer, and the guard of the released interface.
QUICK=(
    aismc_control/test
    aismc_sim/test/test_{ardusub_firmware,closed_loop,dynamics_terms,physics,supervised_flight}.py
    aismc_vision/test/test_{camera_geometry,marker_finding}.py
    aismc_bringup/test/test_{bag_writing,bridge_mixer,kernel_cache,layers,manual}.py
    aismc_bringup/test/test_released_interface.py
)

quick_tests() {
    results=("$state/build/quick/pytest.xml")
    rm -f "${results[@]}"
    check "quick tests" python -P -m pytest -q "${ON_EVERY_CORE[@]}" \
        --junit-xml "${results[0]}" "${QUICK[@]}"
}

all_tests() {
    local package
    for package in "$@"; do results+=("$state/build/$package/pytest.xml"); done
    rm -f "${results[@]}"
    check "colcon test" run_colcon test --packages-select "$@" --executor sequential \
        --return-code-on-test-failure --event-handlers console_direct+ \
        --pytest-args "${ON_EVERY_CORE[@]}"
}
