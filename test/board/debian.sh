#!/usr/bin/env bash
# Unpacks a small arm64 Debian with systemd into $1/root, and its kernel into $1/kernel. Nothing is installed here.
set -euo pipefail
mkdir -p "$1"/{lists/partial,cache/archives/partial,root,kernel}
cd "$1"
apt=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1
  -o Dir::State::lists="$PWD/lists" -o Dir::Cache="$PWD/cache" -o Dir::State::status=/dev/null
  -o Acquire::http::Timeout=15 -o Acquire::Retries=5)

apt-get "${apt[@]}" update
apt-get "${apt[@]}" install -y --download-only --no-install-recommends systemd busybox-static libstdc++6
mkdir -p root/usr/{bin,sbin,lib}
for folder in bin sbin lib; do ln -sfn "usr/$folder" "root/$folder"; done
for package in cache/archives/*.deb; do dpkg --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C root; done

kernel=$(apt-cache "${apt[@]}" show linux-image-arm64 | grep -o 'linux-image-[0-9][^ ,]*' | sort -V | tail -1)
apt-get "${apt[@]}" download "$kernel"
dpkg -x "$kernel"_*.deb kernel
rm -rf lists cache ./*.deb
touch complete
