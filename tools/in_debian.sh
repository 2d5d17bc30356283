#!/usr/bin/env bash
# Run a make target in a chroot of another Debian: in_debian.sh SUITE TARGET. The chroot is built once, and then reused.
set -euo pipefail
[ "$(id -u)" = 0 ] || exec sudo --preserve-env=CI,EUREF89_CHROOT,EUREF89_TEST_DATA bash "$0" "$@"

suite=$1
shift
root=/var/cache/euref89-$suite
if [ -n "${EUREF89_CHROOT:-}" ]; then
  # It names Debian 13's folder. Any other suite lies beside that.
  [ "$suite" = trixie ] && root=$EUREF89_CHROOT || root=$EUREF89_CHROOT-$suite
fi
checkout=$(cd "$(dirname "$0")/.." && pwd)
data=${EUREF89_TEST_DATA:-$checkout/../shared/data}

if [ ! -e "$root/.built" ]; then
  if ! command -v debootstrap >/dev/null; then
    apt-get update -qq || true
    apt-get install -y -qq --no-install-recommends debootstrap
  fi
  # The mirror that this machine's apt uses for Debian itself.
  mirrors=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 'Identifier: Packages')
  debootstrap --variant=minbase --include=make,ca-certificates "$suite" "$root" ${mirrors:+"${mirrors%%$'\n'*}"} >/dev/null
  touch "$root/.built"
fi

# The chroot reaches the package mirrors the way this machine does.
mkdir -p "$root"/{checkout,data}
cp -L /etc/resolv.conf /etc/hosts "$root/etc/"
cp -L /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/host-certificates.crt"
apt-config dump | grep -E '^Acquire::https?::Proxy' >"$root/etc/apt/apt.conf.d/90host-proxy" || true
index=${PIP_INDEX_URL:-$(python3 -m pip config get global.index-url 2>/dev/null || true)}

# The mounts live in a namespace of their own, so none outlasts the run.
export root checkout data index
exec unshare --mount bash -euc '
  mount --rbind /dev "$root/dev"
  mount -t proc proc "$root/proc"
  mount --bind "$checkout" "$root/checkout"
  [ -d "$data" ] && mount --bind "$data" "$root/data" && inside=/data || inside=/no-data
  exec chroot "$root" env -i $(env | grep -iE "^(CI|https?_proxy|no_proxy)=") \
    PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 PIP_CERT=/etc/ssl/host-certificates.crt \
    ${index:+PIP_INDEX_URL="$index"} EUREF89_TEST_DATA=$inside make -C /checkout "$@"
' in_debian "$@"
