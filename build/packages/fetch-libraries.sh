#!/usr/bin/env bash
# Unpacks the C and C++ libraries of this system's distribution, for the architecture $1, into $2. Nothing is installed.
set -euo pipefail
mkdir -p "$2"/{lists/partial,cache/archives/partial}
cd "$2"
apt=(-qq -o APT::Architecture="$1" -o APT::Architectures="$1" -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1
  -o Dir::State::lists="$PWD/lists" -o Dir::Cache="$PWD/cache" -o Dir::State::status=/dev/null
  -o Acquire::http::Timeout=15 -o Acquire::Retries=5)

apt-get "${apt[@]}" update
apt-get "${apt[@]}" install -y --download-only --no-install-recommends libc6 libgcc-s1 libstdc++6
for package in cache/archives/*.deb; do
  dpkg-deb --extract "$package" root
  dpkg-deb --show --showformat '${Package} ${Version}\n' "$package"
done >packages.new
rm -rf lists cache
mv packages.new packages
