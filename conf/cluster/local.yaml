# A private Ray on this machine, on loopback only, which ends with the command.
name: local
cpus: null  # all that this process may use
memory_gb: null  # what the runs may reserve together; by default, what is free
