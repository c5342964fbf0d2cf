#!/bin/sh
# Run under unshare. Makes STAGE/app, this machine's system and its Node into a root, and runs a command there.
# Usage: enter.sh STAGE rw|ro USER NODE_PREFIX VOLUME_SOURCE VOLUME_TARGET COMMAND...
set -eu
stage=$1 mode=$2 user=$3 node=$4 source=$5 target=$6
shift 6
root=$stage/root
bind() { mkdir -p "$root$2" && mount --bind -o "$3" "$1" "$root$2"; }

mkdir -p "$root"
mount -t tmpfs -o mode=755 tmpfs "$root"
for folder in /bin /sbin /lib /lib64 /usr /etc /dev "$node"; do
  if [ -e "$folder" ]; then bind "$folder" "$folder" ro; fi
done
mkdir -p "$root/proc" "$root/tmp"
mount -t proc proc "$root/proc"
bind "$stage/app" /app "$mode"
if [ -n "$source" ]; then bind "$source" "$target" rw; fi
mount -o "remount,$mode" "$root"
exec chroot --userspec="$user" "$root" env -C /app "$@"
