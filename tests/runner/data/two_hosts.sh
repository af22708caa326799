# Runs a sweep on a head and a worker, joined by a veth pair with no route out.
# Call it only inside new network, mount and process namespaces, which end all that it starts.
set -eu
[ "$$" = 1 ] && [ -z "$(ip route)" ] || exit 3
bin=$1
shift

mount -t tmpfs none /run
ip link set lo up
ip netns add worker
ip link add here type veth peer name there netns worker
ip address add 192.0.2.1/24 dev here
ip link set here up
ip -n worker link set lo up
ip -n worker address add 192.0.2.2/24 dev there
ip -n worker link set there up

export HOME=/run/home RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled
export RAY_ENABLE_UV_RUN_RUNTIME_ENV=0 RAY_AUTH_MODE=token RAY_AUTH_TOKEN="$RANDOM$RANDOM$RANDOM"
unset RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER
mkdir "$HOME"
echo '{}' >"$HOME/ray_bootstrap_config.yaml" # keeps the head from asking cloud metadata addresses

work=$PWD
cd /
node=("$bin/ray" start --block --object-store-memory=80000000)
"${node[@]}" --head --port=6379 --node-ip-address=192.0.2.1 --num-cpus=0 --include-dashboard=false \
  --temp-dir=/run/ray &
until (exec 3<>/dev/tcp/192.0.2.1/6379) 2>/dev/null; do sleep 0.2; done
ip netns exec worker unshare --uts --mount sh -c 'hostname worker && mount -t tmpfs none "$0" && exec "$@"' \
  "$work" "${node[@]}" --address=192.0.2.1:6379 --node-ip-address=192.0.2.2 --num-cpus=1 &

cd "$work"
"$bin/depotlab" run -m --config-dir . "$@" cluster=existing cluster.address=192.0.2.1:6379 cluster.wait_seconds=120
