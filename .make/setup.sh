#!/bin/sh
# Installs the Debian packages that are missing, as root or through sudo.
set -eu

wanted=
for package in "$@"; do
    status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
    [ "$status" = installed ] || wanted="$wanted $package"
done
[ -n "$wanted" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "make setup needs Debian's apt-get. Elsewhere, provide the equivalents of:$wanted" >&2
    exit 1
fi
sudo=
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || { echo "make setup needs root or sudo for:$wanted" >&2 && exit 1; }
    sudo=sudo
fi
echo "installing:$wanted"
$sudo apt-get -qq update
# shellcheck disable=SC2086 # a list of words
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-install-recommends \
    -o DPkg::Lock::Timeout=300 install $wanted >/dev/null
