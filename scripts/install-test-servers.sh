#!/bin/sh
# Installs whichever is missing of the programs that the tests drive, on Debian, as root.
# The tests start their own copies, so no system service is started.
set -eu

missing=
for package in mosquitto mosquitto-clients prometheus postgresql chromium-headless-shell wget; do
    dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done

if [ -n "$missing" ]; then
    if [ ! -e /usr/sbin/policy-rc.d ]; then
        trap 'rm /usr/sbin/policy-rc.d' EXIT
        printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
        chmod +x /usr/sbin/policy-rc.d
    fi
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        -o DPkg::Lock::Timeout=300 $missing >/dev/null
fi

if ! command -v docker-compose >/dev/null; then
    micromamba create --quiet --yes --prefix /opt/docker-compose \
        --override-channels --channel conda-forge docker-compose
    ln -s "$(find /opt/docker-compose -type f -name docker-compose | head -1)" /usr/local/bin/
fi
