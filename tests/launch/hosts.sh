#!/usr/bin/env bash
# Runs a command on node1 of two hosts, between which mpirun starts ranks as over ssh: hosts.sh COMMAND...
# Run it as the first process of new PID, mount, network and UTS namespaces; all of it ends with that process.
# With $DEAD_END set, each host also has an interface of that name, whose packets vanish.
set -euo pipefail
if [[ $1 == --ssh ]]; then
  # shellcheck disable=SC2016
  exec nsenter --net="/run/netns/$2" unshare --uts env -i PATH=/usr/bin:/bin HOME="$HOME" \
    sh -c 'hostname "$0" && cd && exec sh -c "$*"' "${@:2}"
fi
(($$ == 1)) || { echo "not in a PID namespace of its own" >&2; exit 1; }

mount -t tmpfs tmpfs /run
printf '%s\n' "127.0.0.1 localhost" "10.77.0.1 node1" "10.77.0.2 node2" >/run/hosts
mount --bind /run/hosts /etc/hosts
ip netns add node1
ip netns add node2
ip link add eth0 netns node1 type veth peer name eth0 netns node2
for number in 1 2; do
  on_node=(ip -n "node$number")
  "${on_node[@]}" address add "10.77.0.$number/24" dev eth0
  "${on_node[@]}" link set eth0 up
  "${on_node[@]}" link set lo up
  [[ -n ${DEAD_END:-} ]] || continue
  "${on_node[@]}" link add "$DEAD_END" up type veth peer name nowhere
  "${on_node[@]}" link set nowhere up
  "${on_node[@]}" address add "172.17.0.$number/16" dev "$DEAD_END"
  "${on_node[@]}" neighbour add "172.17.0.$((3 - number))" lladdr 02:00:00:00:00:99 dev "$DEAD_END"
done
printf '#!/bin/sh\nexec %q --ssh "$@"\n' "$(realpath "$0")" >/run/remote-shell
chmod +x /run/remote-shell
export OMPI_MCA_plm_rsh_agent=/run/remote-shell OMPI_MCA_oob_tcp_if_include=eth0
# shellcheck disable=SC2016
nsenter --net=/run/netns/node1 unshare --uts sh -c 'hostname node1 && exec "$@"' - "$@"
