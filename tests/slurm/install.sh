#!/bin/sh
# Installs Slurm, as root, so that its system services start neither now nor at the next boot.
set -eu

new=
for service in munge slurmctld slurmd; do
    [ -e "/etc/init.d/$service" ] || new="$new $service"
done

# Debian's packages ask this file before they start a service. An administrator's own is respected.
policy=/usr/sbin/policy-rc.d
if [ -n "$new" ] && [ ! -e $policy ] && command -v apt-get >/dev/null; then
    trap 'rm -f $policy' EXIT
    trap 'exit 1' HUP INT TERM
    printf '#!/bin/sh\nexit 101\n' >$policy
    chmod +x $policy
fi

sh .make/setup.sh munge slurmctld slurmd slurm-client iproute2
for service in $new; do
    update-rc.d "$service" disable
done
