#!/usr/bin/env bash
# Unpacks a small arm64 Debian with systemd into $1/root, its kernel into $1/kernel, and Debian 13's kernel with 16 KiB
# pages into $1/kernel-16k. Nothing is installed here.
set -euo pipefail
mkdir -p "$1"/{lists/partial,cache/archives/partial,root}
cd "$1"
apt=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1
  -o Dir::State::lists="$PWD/lists" -o Dir::Cache="$PWD/cache" -o Dir::State::status=/dev/null
  -o Acquire::http::Timeout=15 -o Acquire::Retries=5)

apt-get "${apt[@]}" update
apt-get "${apt[@]}" install -y --download-only --no-install-recommends systemd busybox-static libstdc++6 \
  udev dbus network-manager systemd-timesyncd avahi-daemon avahi-utils \
  dpkg debconf init-system-helpers perl-base libc-bin coreutils dash diffutils grep tar
mkdir -p root/usr/{bin,sbin,lib} root/var/lib/dpkg/{info,updates}
for folder in bin sbin lib; do ln -sfn "usr/$folder" "root/$folder"; done
for package in cache/archives/*.deb; do
  dpkg --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C root
  # dpkg is told that each is installed. Running their scripts under emulation would take many minutes.
  { dpkg-deb --field "$package" Package Version Architecture Maintainer Provides Description; printf 'Status: install ok installed\n\n'; } >>root/var/lib/dpkg/status
  touch "root/var/lib/dpkg/info/$(dpkg-deb --field "$package" Package).list"
done

# $1 is the package that depends on the newest kernel, and $2 the folder.
unpack_kernel() {
  local name
  name=$(apt-cache "${apt[@]}" show "$1" | grep -o 'linux-image-[0-9][^ ,]*' | sort -V | tail -1)
  apt-get "${apt[@]}" download "$name"
  dpkg -x "$name"_*.deb "$2"
}
unpack_kernel linux-image-arm64 kernel

mirror=$(apt-get indextargets --format '$(REPO_URI)' "${apt[@]}" | grep -v security | sort -u | grep -m1 debian)
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >trixie.list
apt+=(-o Dir::Etc::SourceList="$PWD/trixie.list" -o Dir::Etc::SourceParts=/nonexistent)
apt-get "${apt[@]}" update
unpack_kernel linux-image-arm64-16k kernel-16k
rm -rf lists cache ./*.deb
touch complete
