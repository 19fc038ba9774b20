#!/usr/bin/env bash
# Builds the wheel, installs it in a clean environment, and uses it from another folder:
# first without ROS, then with it.
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "$0")")")
source "$root/scripts/steps.sh"
source "$root/scripts/prerequisites.sh"

unset PYTHONPATH LD_LIBRARY_PATH {AMENT,CMAKE}_PREFIX_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
python=$(choose_python wheels)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Python compiles and keeps the few modules that are used, which is quicker than pip compiling all.
unset PYTHONDONTWRITEBYTECODE
install=(venv/bin/pip install --no-compile -c "$root/requirements/tested.txt")

step "making a clean environment" log "$python" -m venv venv
step "building the wheel" log venv/bin/pip wheel --no-deps "$root"
wheel=$(echo aismc-*.whl)

step "installing the wheel" log "${install[@]}" "$wheel"
venv/bin/aismc compare --controllers aismc --tasks hold --seeds 1 --out study
test -s study/results.json
test "$(venv/bin/aismc --version)" = "$("$root/aismc" --version)"
status=0
venv/bin/aismc sim 2>refusal || status=$?
grep -F '[ros]' refusal
test "$status" = 2

step "adding the ros extra" log "${install[@]}" "${wheel}[ros]"
venv/bin/aismc sim --out run
ls run/{bag/metadata.yaml,config.yaml,summary.json,report.html}
ls venv/share/aismc_bringup/launch/sim.launch.py
say "the wheel works"
