#!/usr/bin/env bash
# Builds the wheel, installs it beside Ubuntu 24.04's libraries, and uses it from another folder:
# first without ROS, then with it. The tests have the newest libraries, so this tries the oldest.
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
export NUMBA_CACHE_DIR=$scratch/kernels # to compile against this numpy
sed 's/>=\(.*\)/==\1.*/' "$root/requirements/system.txt" >ubuntu.txt
grep -vf <(sed -n 's/^\([a-z0-9-]*\)>=.*/^\1==/p' "$root/requirements/system.txt") \
    "$root/requirements/tested.txt" >others.txt
install=(venv/bin/pip install --no-compile -c others.txt)

step "making a clean environment" log "$python" -m venv venv
# Some of these versions have no wheel for a later Python.
if venv/bin/python -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
    step "installing Ubuntu's libraries" log "${install[@]}" -r ubuntu.txt -r "$root/.ci/ubuntu-24.04.txt"
    install+=("numpy<2")
else
    say "Ubuntu's libraries are tried only on Python 3.11; name one in AISMC_PYTHON"
fi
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
