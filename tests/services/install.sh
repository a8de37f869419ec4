#!/usr/bin/env bash
# Puts SLURM and MUNGE from Debian, and the S3 server SeaweedFS from conda-forge, in one folder.
# Debian's packages are unpacked and not installed, since installing them starts their daemons.
set -euo pipefail

for tool in apt-get dpkg-deb micromamba; do
    command -v "$tool" >/dev/null || { echo "the services need $tool" >&2; exit 1; }
done
mkdir -p "${1:?usage: install.sh FOLDER}"
cd "$1"
rm -rf archives debian conda

mkdir -p archives/partial
apt-get update -qq
apt-get install -qq --download-only --reinstall --no-install-recommends \
    -o Dir::Cache::archives="$PWD/archives" -o APT::Sandbox::User=root \
    slurmctld slurmd slurm-client slurm-wlm-basic-plugins munge
for package in archives/*.deb; do
    dpkg-deb --extract "$package" debian
done
rm -r archives

micromamba create --yes --quiet --prefix "$PWD/conda" --override-channels -c conda-forge seaweedfs
