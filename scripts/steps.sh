# shellcheck shell=bash
# Messages, progress and stamps for ./aismc. It writes to stderr: stdout is the command's.

say() { printf 'aismc: %s\n' "$*" >&2; }

refuse() {
    say "$@"
    exit 2
}

# step TITLE LOG COMMAND...: runs a slow command behind a line of progress, and exits if it fails.
step() {
    local title=$1 log=$2 start=$SECONDS
    [[ -t 2 ]] || say "$title ..."
    if ! "${@:3}" </dev/null 2>&1 | tee "$log" | show_progress "$title"; then
        tail -n 25 "$log" >&2
        say "$title failed; the whole log is $log"
        exit 1
    fi
    say "$title: done in $((SECONDS - start)) s"
}

# On a terminal, keeps one line up to date with the time taken and the last line of input.
show_progress() {
    local start=$SECONDS line latest="" width
    if [[ ! -t 2 ]]; then
        cat >/dev/null
        return
    fi
    width=$(tput cols) || width=80
    while read -r -t 1 line || (($? > 128)); do
        latest=${line:-$latest}
        printf '\r\e[K%.*s' $((width - 1)) "aismc: $1, $((SECONDS - start)) s: $latest" >&2
    done
    printf '\r\e[K' >&2
}

# A stamp holds a digest of what a step was given, and is written only once the step has succeeded.
digest() { sha256sum | cut -c -64; }
stamp_is() { [[ -f $1 && $(<"$1") == "$2" ]]; }
