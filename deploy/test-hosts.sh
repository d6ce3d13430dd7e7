#!/usr/bin/env bash
# Test hosts in network namespaces, on a bridge of their own with no route out. Needs root and iproute2.
#
#   test-hosts.sh up NAME COUNT     hosts NAME1, NAME2, ... at 10.201.0.1, 10.201.0.2, ...
#   ip netns exec NAME1 COMMAND     run something on one
#   test-hosts.sh cut NAME N        cut host N off from all the others; `heal` undoes it
#   test-hosts.sh down NAME         end whatever runs on them, and remove them
set -euo pipefail
action=${1:?up, cut, heal or down}
name=${2:?a name for this set of hosts}
switch="ip -n ${name}-switch"

case $action in
up)
  ip netns add "${name}-switch"
  $switch link add name hub type bridge
  $switch link set dev hub up
  for n in $(seq "${3:?how many hosts}"); do
    ip netns add "$name$n"
    $switch link add "port$n" type veth peer name eth0 netns "$name$n"
    $switch link set "port$n" master hub up
    ip -n "$name$n" address add "10.201.0.$n/24" dev eth0
    ip -n "$name$n" link set eth0 up
    ip -n "$name$n" link set lo up
  done
  ;;
cut) $switch link set "port${3:?which host}" nomaster ;; # its packets vanish, as in a real partition
heal) $switch link set "port${3:?which host}" master hub ;;
down)
  for host in $(ip netns list | grep -oE "^${name}([0-9]+|-switch)( |$)"); do
    ip netns pids "$host" | xargs -r kill -KILL || true
    ip netns delete "$host"
  done
  ;;
*)
  echo "unknown action: $action" >&2
  exit 2
  ;;
esac
