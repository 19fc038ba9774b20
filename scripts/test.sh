# shellcheck shell=bash
# ./aismc test: every check runs, and then any that failed fails the whole.

: "${root:?}"

# test_workspace [PACKAGE...]
# shellcheck disable=SC2154  # prepare_workspace sets $state
test_workspace() {
    local name package testable=("${PACKAGES[@]:1}") failed=() results=()
    (($#)) || set -- "${testable[@]}"
    for package in "$@"; do
        [[ " ${testable[*]} " == *" $package "* ]] ||
            refuse "unknown package '$package'; choose from ${testable[*]}"
    done
    prepare_workspace test
    cd "$root" || exit
    export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    for package in "$@"; do results+=("$state/build/$package/pytest.xml"); done
    rm -f "${results[@]}"

    check "ruff check" ruff check
    check "ruff format" ruff format --check
    check shellcheck shellcheck --external-sources aismc scripts/*.sh docker/*.sh .ci/run
    check mypy python -m mypy
    # The tests of the nodes skip without ROS, which here would hide a broken build.
    check "ROS imports" python -P -c 'import rclpy.node, aismc_msgs.msg'
    # One package at a time, since some tests run in real time.
    check "colcon test" run_colcon test --packages-select "$@" --executor sequential \
        --return-code-on-test-failure --event-handlers console_direct+
    for name in "${failed[@]}"; do say "FAILED: $name"; done
    python scripts/count_tests.py "${results[@]}" && ((${#failed[@]} == 0))
}

check() {
    say "$1"
    "${@:2}" || failed+=("$1")
}
