#!/bin/sh
# Makes every PCI-7200 in this machine ready for one user at each boot: bound to vfio-pci, its node theirs,
# and their memlock limit raised. It needs no Bun. With DESTDIR set, it writes under that folder instead of /.
set -eu

rules=${DESTDIR:-}/etc/udev/rules.d/70-pci7200.rules
limits=${DESTDIR:-}/etc/security/limits.d/70-pci7200.conf

fail() {
  echo "install-host.sh: $2" >&2
  exit "$1"
}

case $#:${1:-} in
  1:--remove) ;;
  1:-* | 1: | 1:*[!A-Za-z0-9_.@-]* | [!1]* | 1[!:]*) fail 2 "usage: install-host.sh USER | --remove" ;;
  *) id -u "$1" >/dev/null 2>&1 || fail 2 "there is no user \"$1\"." ;;
esac
[ -n "${DESTDIR:-}" ] || [ "$(id -u)" = 0 ] || fail 1 "this needs root. Run it with sudo."

if [ "$1" = --remove ]; then
  rm -f "$rules" "$limits"
  echo "Removed $rules and $limits. A bound card stays bound until pci7200 unbind, or a reboot."
  exit
fi

umask 022
mkdir -p "${rules%/*}" "${limits%/*}"
sed "s/@USER@/$1/" >"$rules" <<'END'
ACTION=="add", SUBSYSTEM=="pci", ENV{PCI_ID}=="10E8:80D8", ATTR{driver_override}="vfio-pci", \
  RUN+="/sbin/modprobe vfio-pci", RUN+="/bin/sh -c 'echo %k > /sys/bus/pci/drivers_probe'"
ACTION=="add", SUBSYSTEM=="vfio", \
  PROGRAM=="/bin/sh -c 'grep -q PCI_ID=10E8:80D8 /sys/kernel/iommu_groups/%k/devices/*/uevent'", \
  RUN+="/bin/chown @USER@ /dev/vfio/%k"
END
echo "$1 - memlock 393216" >"$limits"

echo "Wrote $rules, which acts at each boot."
echo "Wrote $limits, which acts when $1 next logs in."
echo "A systemd service needs LimitMEMLOCK=384M in its [Service] section instead."
