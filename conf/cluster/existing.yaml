# A running Ray cluster. Its token comes from RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token.
name: existing
address: ???  # host:port of the head node
wait_seconds: 0  # how long to wait for a node that can hold a run, in a cluster that grows
